//! Declarations, with the premises and hints of goals.

use super::Parser;
use crate::syntax::Expected;
use crate::syntax::ast::{Argument, Comparison, Declaration, Function, Goal, Hint, Logic, Phrase, PhraseKind, Word};
use crate::syntax::error::Outcome;
use crate::syntax::lexer::Kind;

fn starts_declaration(keyword: &str) -> bool {
    matches!(keyword, "type" | "data" | "def" | "goal" | "lemma" | "import")
}

impl<'a> Parser<'a> {
    pub fn declaration(&mut self) -> Outcome<Declaration<'a>> {
        if !starts_declaration(self.fixed()) {
            return Err(self.unexpected("a declaration: `type`, `data`, `def`, `goal`, `lemma` or `import`"));
        }
        (self.reach, self.in_logic) = (0, false);
        let declaration = match self.advance().text {
            "import" => Declaration::Import(self.take(Kind::Quoted, "a path in double quotes")?),
            "type" => {
                let (name, parameters) = self.type_heading()?;
                Declaration::Type(name, parameters, self.ty()?)
            }
            "data" => {
                let (name, parameters) = self.type_heading()?;
                self.eat("|");
                let variant =
                    |this: &mut Self| Ok((this.take(Kind::Constructor, "a constructor")?, this.type_atoms()?));
                Declaration::Data(name, parameters, self.separated("|", variant)?)
            }
            "def" if self.eat("rec") => Declaration::Recursive(self.separated("and", Self::group_member)?),
            "def" => self.definition()?,
            keyword => Declaration::Goal(self.goal(keyword == "lemma")?),
        };
        match self.is_done() || starts_declaration(self.fixed()) {
            true => Ok(declaration),
            false => Err(self.unexpected("the next declaration")),
        }
    }

    /// `NAME tyvar* =`.
    fn type_heading(&mut self) -> Outcome<(Word<'a>, Vec<Word<'a>>)> {
        let name = self.name("a name for the type")?;
        let parameters = self.many(|this| this.is_binding_name(0), |this| Ok(this.advance()))?;
        self.expect("=")?;
        Ok((name, parameters))
    }

    /// The first of `symbols` in the rest of this declaration.
    fn first_of(&self, symbols: &[&str]) -> Option<&'a str> {
        let rest = self.tokens[self.position - 1..].windows(2).filter(|pair| pair[1].kind == Kind::Fixed);
        let own = rest.take_while(|pair| !starts_declaration(pair[1].text) || pair[0].text == "let");
        own.map(|pair| pair[1].text).find(|text| symbols.contains(text))
    }

    fn definition(&mut self) -> Outcome<Declaration<'a>> {
        let name = self.name("a name for the definition")?;
        if self.first_of(&["=", ":="]) != Some(":=") {
            return Ok(Declaration::Definition(name, self.equation()?));
        }
        self.in_logic = true;
        let binders = self.binders()?;
        self.expect(":=")?;
        Ok(Declaration::Relation(name, binders, self.formula()?))
    }

    fn group_member(&mut self) -> Outcome<(Word<'a>, Function<'a>)> {
        let name = self.name("a name for the function")?;
        let function = self.recursive_equation(name)?;
        match function.result {
            Some(_) => Ok((name, function)),
            None => Err(name.span.fault(format!("`{}` is recursive, so it needs a result type: `… : τ =`", name.text))),
        }
    }

    fn goal(&mut self, is_lemma: bool) -> Outcome<Goal<'a>> {
        let name = self.name("a name for the goal")?;
        let is_sequent = self.first_of(&["|-"]).is_some();
        self.in_logic = is_sequent;
        let binders = self.binders()?;
        let (premises, conclusion) = if is_sequent { self.sequent()? } else { self.claim()? };
        let mut hints = self.many(|this| this.eat("with"), Self::hint)?;
        let expected = self.expectation()?;
        hints.extend(self.many(|this| this.eat("with"), Self::hint)?);
        Ok(Goal { name, is_lemma, is_sequent, binders, premises, conclusion, hints, expected })
    }

    /// `: P, P, … |- Q`.
    fn sequent(&mut self) -> Outcome<(Vec<Phrase<'a>>, Phrase<'a>)> {
        if self.fixed() == "assume" {
            return Err(self.peek().span.fault("a sequent lists its premises between `:` and `|-`, not with `assume`"));
        }
        self.expect(":")?;
        let premises = if self.fixed() == "|-" { Vec::new() } else { self.separated(",", Self::formula)? };
        self.expect("|-")?;
        Ok((premises, self.formula()?))
    }

    /// `(assume premise)* : e ~ e`.
    fn claim(&mut self) -> Outcome<(Vec<Phrase<'a>>, Phrase<'a>)> {
        let premises = self.many(|this| this.eat("assume"), Self::premise)?;
        if !self.eat(":") {
            return Err(self.unexpected(if premises.is_empty() {
                "a binder such as `(x : int)`, or `:`"
            } else {
                "`:`"
            }));
        }
        let left = self.term()?;
        let Some(comparison) = self.comparison() else { return Err(self.unexpected("`~` or `<~`")) };
        let right = self.term()?;
        Ok((premises, self.since(left.span, PhraseKind::Logic(Logic::Compare(comparison, left, right)))))
    }

    fn comparison(&mut self) -> Option<Comparison> {
        let all = [("~", Comparison::Equivalent), ("<~", Comparison::Below)];
        all.into_iter().find(|(symbol, _)| self.eat(symbol)).map(|(_, comparison)| comparison)
    }

    fn premise(&mut self) -> Outcome<Phrase<'a>> {
        let start = self.peek().span;
        let logic = if self.eat("forall") {
            Logic::Forall(self.quantified_binders()?, self.nested(Self::premise)?)
        } else if self.eat("total") {
            Logic::Total(self.atom()?)
        } else if self.eat("terminates") {
            Logic::Terminates(self.atom()?)
        } else {
            let left = self.term()?;
            match self.comparison() {
                Some(comparison) => Logic::Compare(comparison, left, self.term()?),
                None => Logic::Holds(left),
            }
        };
        Ok(self.since(start, PhraseKind::Logic(logic)))
    }

    fn expectation(&mut self) -> Outcome<Expected> {
        if !self.eat("expect") || self.eat("proved") {
            Ok(Expected::Proved)
        } else if self.eat("refuted") {
            Ok(Expected::Refuted)
        } else {
            Err(self.unexpected("`proved` or `refuted`"))
        }
    }

    /// What follows `with`.
    fn hint(&mut self) -> Outcome<Hint<'a>> {
        if self.eat_word("relation") {
            let types = match self.type_argument()? {
                Some(left) => Some([left, self.type_argument()?.ok_or_else(|| self.unexpected("a second `[τ]`"))?]),
                None => None,
            };
            Ok(Hint::Relation(types, self.formula()?))
        } else if self.eat_word("generalize") || self.eat_word("loeb") || self.eat_word("löb") {
            self.formula().map(Hint::Generalization)
        } else if self.eat_word("step") {
            self.formula().map(Hint::Step)
        } else if self.eat_word("witness") {
            Ok(Hint::Witness(match self.type_argument()? {
                Some(ty) => Argument::Type(ty),
                None => Argument::Term(self.formula()?),
            }))
        } else {
            Err(self.unexpected("a hint: `relation`, `generalize`, `loeb`, `step` or `witness`"))
        }
    }
}
