//! The formulas and relations of Fig. 3, and their binders.

use super::Parser;
use crate::lang::{Side, Unrolls};
use crate::syntax::ast::{
    Binder, Comparison, Domain, Junction, Logic, Logical, Phrase, PhraseKind, RhoEntry, Slot, Word,
};
use crate::syntax::error::Outcome;
use crate::syntax::lexer::Kind;

/// Loosest first. All nest to the right.
const JUNCTIONS: [(&str, Junction); 4] =
    [("<=>", Junction::Iff), ("=>", Junction::Implies), ("\\/", Junction::Or), ("/\\", Junction::And)];

const MAX_ARITY: u32 = 1000;

/// Reads again what turned out to be the paper's `(x, y : τ, z ↓ τ)` before a `.`.
fn places_of<'a>(mut tuple: Phrase<'a>) -> Outcome<Vec<Slot<'a>>> {
    let place = |phrase: Phrase<'a>| {
        let (variable, domain) = match *phrase.kind {
            PhraseKind::Annotated(variable, ty) => (variable, Domain::Term(ty)),
            PhraseKind::Logic(Logic::ValueOf(variable, ty)) => (variable, Domain::Value(ty)),
            _ => (phrase, Domain::AnyTerm),
        };
        match *variable.kind {
            PhraseKind::Name(text) => Ok(Slot::Variable(Binder { name: Word { text, span: variable.span }, domain })),
            _ => Err(variable.span.fault("expected a variable, as in `(x, y). P`")),
        }
    };
    let mut places = Vec::new();
    while let PhraseKind::Pair(first, rest) = *tuple.kind {
        places.push(place(first)?);
        tuple = rest;
    }
    places.push(place(tuple)?);
    Ok(places)
}

impl<'a> Parser<'a> {
    /// A formula, a relation or a term.
    pub fn formula(&mut self) -> Outcome<Phrase<'a>> {
        let outer = std::mem::replace(&mut self.in_logic, true);
        let formula = self.formula_from(0);
        self.in_logic = outer;
        formula
    }

    /// A formula with no junction before position `loosest` of [`JUNCTIONS`].
    fn formula_from(&mut self, loosest: usize) -> Outcome<Phrase<'a>> {
        self.nested(|this| {
            let mut left = this.formula_operand()?;
            while let Some(level) = (loosest..JUNCTIONS.len()).find(|&level| this.eat(JUNCTIONS[level].0)) {
                let right = this.formula_from(level)?;
                left = this.since(left.span, PhraseKind::Logic(Logic::Junction(JUNCTIONS[level].1, left, right)));
            }
            Ok(left)
        })
    }

    fn formula_operand(&mut self) -> Outcome<Phrase<'a>> {
        if !matches!(self.fixed(), "!" | "|>" | "forall" | "exists" | "terminates" | "total") {
            let left = self.relation_or_term()?;
            return Ok(match (left.span, self.atom_after(left)?) {
                (start, Ok(kind)) => self.since(start, kind),
                (_, Err(alone)) => alone,
            });
        }
        let keyword = self.advance();
        let logic = match keyword.text {
            "!" => Logic::Not(self.formula_from(JUNCTIONS.len())?),
            "|>" => Logic::Later(self.formula_from(JUNCTIONS.len())?),
            "forall" => Logic::Forall(self.quantified_binders()?, self.formula()?),
            "exists" => Logic::Exists(self.quantified_binders()?, self.formula()?),
            "terminates" => Logic::Terminates(self.atom()?),
            _ => Logic::Total(self.atom()?),
        };
        Ok(self.since(keyword.span, PhraseKind::Logic(logic)))
    }

    /// `μr. R`, the paper's `(x, y). P`, or a term, which may name a relation.
    fn relation_or_term(&mut self) -> Outcome<Phrase<'a>> {
        let start = self.peek().span;
        let logic = if self.eat("mu") {
            let (name, arity) = match self.quantified_binders()?[..] {
                [Binder { name, domain: Domain::AnyTerm }] => (name, None),
                [Binder { name, domain: Domain::Relation(arity) }] => (name, Some(arity)),
                _ => return Err(start.fault("`mu` binds one relation: write `mu r.` or `mu (r : Rel 2).`")),
            };
            Logic::Recursive(name, arity, self.formula()?)
        } else {
            let term = self.term()?;
            if !self.eat(".") {
                return Ok(term);
            }
            Logic::Abstract(places_of(term)?, self.formula()?)
        };
        Ok(self.since(start, PhraseKind::Logic(logic)))
    }

    /// `(x, y, …) |`, if that comes next.
    fn untyped_places(&mut self) -> Outcome<Option<Vec<Slot<'a>>>> {
        let mut last = 1;
        while self.is_binding_name(last) && self.fixed_ahead(last + 1) == "," {
            last += 2;
        }
        if [0, last + 1, last + 2].map(|distance| self.fixed_ahead(distance)) != ["(", ")", "|"] {
            return Ok(None);
        }
        let places = places_of(self.atom()?)?;
        self.advance();
        Ok(Some(places))
    }

    /// The atom that starts with `left`, or `left` again if it stands alone.
    fn atom_after(&mut self, left: Phrase<'a>) -> Outcome<Result<PhraseKind<'a>, Phrase<'a>>> {
        let logic = if self.eat(":") {
            return self.typing(left).map(Ok);
        } else if self.eat("↓") {
            Logic::ValueOf(left, self.ty()?)
        } else if self.eat("in") {
            Logic::Member(left, self.relation_or_term()?)
        } else if self.eat("~>>") {
            let bound = self.braced(Self::term)?;
            Logic::Evals(left, self.term()?, bound)
        } else if self.eat("<~") {
            match self.braced(Self::side)? {
                Some(side) => Logic::Yields(side, self.direction()?, left, self.term()?),
                None => Logic::Compare(Comparison::Below, left, self.term()?),
            }
        } else {
            let comparison = match self.fixed() {
                "~" => Comparison::Equivalent,
                "==" => Comparison::Identical,
                "~>*" => Comparison::Reduces(Unrolls::Any),
                "~>0" => Comparison::Reduces(Unrolls::Zero),
                "~>1" => Comparison::Reduces(Unrolls::One),
                _ => return Ok(Err(left)),
            };
            self.advance();
            Logic::Compare(comparison, left, self.term()?)
        };
        Ok(Ok(PhraseKind::Logic(logic)))
    }

    /// What follows `subject :`.
    fn typing(&mut self, subject: Phrase<'a>) -> Outcome<PhraseKind<'a>> {
        if self.eat("?") {
            return Ok(PhraseKind::Unchecked(subject));
        }
        if let Some(word) = ["VRel", "TRel"].into_iter().find(|word| self.eat_word(word)) {
            let types = [self.type_atom()?, self.type_atom()?];
            return Ok(PhraseKind::Logic(Logic::Typed { relation: subject, types, on_values: word == "VRel" }));
        }
        let ty = self.ty()?;
        Ok(match self.eat("~>") {
            true => PhraseKind::Logic(Logic::ContextType(subject, ty, self.ty()?)),
            false => PhraseKind::Annotated(subject, ty),
        })
    }

    fn braced<T>(&mut self, parse: fn(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        let opening = self.peek().span;
        if !self.eat("{") {
            return Ok(None);
        }
        let inside = parse(self)?;
        self.close("}", opening)?;
        Ok(Some(inside))
    }

    fn side(&mut self) -> Outcome<Side> {
        let side = match self.peek().text {
            "1" => Side::Left,
            "2" => Side::Right,
            _ => return Err(self.unexpected("`1` or `2`")),
        };
        self.advance();
        Ok(side)
    }

    fn direction(&mut self) -> Outcome<Option<Phrase<'a>>> {
        self.eat("@").then(|| self.nested(Self::atom)).transpose()
    }

    pub(super) fn starts_logical_atom(&self) -> bool {
        let is_v_or_e = || self.peek().kind == Kind::Constructor && matches!(self.peek().text, "V" | "E");
        self.in_logic
            && (matches!(self.fixed(), "{" | "#")
                || is_v_or_e() && self.fixed_ahead(1) == "[" && self.fixed_ahead(2) == "[")
    }

    /// `{ places | P }`, `#v`, `V[[…]]` or `E[[…]]`.
    pub(super) fn logical_atom(&mut self) -> Outcome<PhraseKind<'a>> {
        if let Some(abstraction) = self.braced(Self::abstraction)? {
            return Ok(PhraseKind::Logic(abstraction));
        }
        if self.eat("#") {
            return self.nested(Self::atom).map(PhraseKind::Size);
        }
        let Word { text, span } = self.advance();
        self.position += 2;
        let ty = self.ty()?;
        let rho = if self.eat("with") { self.separated(",", Self::rho_entry)? } else { Vec::new() };
        self.close("]", span)?;
        self.close("]", span)?;
        Ok(PhraseKind::Logic(Logic::Logical(Logical { on_values: text == "V", ty, rho, direction: self.direction()? })))
    }

    /// `a := (τ1, τ2, R)`.
    fn rho_entry(&mut self) -> Outcome<RhoEntry<'a>> {
        let variable = self.name("a type variable")?;
        self.expect(":=")?;
        self.expect("(")?;
        let mut type_and_comma = || self.ty().and_then(|ty| self.expect(",").map(|()| ty));
        let types = [type_and_comma()?, type_and_comma()?];
        let relation = self.formula()?;
        self.expect(")")?;
        Ok(RhoEntry { variable, types, relation })
    }

    fn abstraction(&mut self) -> Outcome<Logic<'a>> {
        if let Some(places) = self.untyped_places()? {
            return Ok(Logic::Abstract(places, self.formula()?));
        }
        let mut places = Vec::new();
        while places.is_empty() || !self.eat("|") {
            self.grow()?;
            let opening = self.peek().span;
            if self.fixed() == "(" && (!self.is_binding_name(1) || self.fixed_ahead(2) == ",") {
                self.advance();
                let pattern = self.pattern()?;
                let ty = self.annotation()?.ok_or_else(|| self.unexpected("`:`, as in `((x, y) : int * int)`"))?;
                self.close(")", opening)?;
                places.push(Slot::Pattern(pattern, ty));
            } else {
                places.extend(self.binder_group()?.into_iter().map(Slot::Variable));
            }
            self.eat(",");
        }
        Ok(Logic::Abstract(places, self.formula()?))
    }

    /// `binder+ .`
    pub(super) fn quantified_binders(&mut self) -> Outcome<Vec<Binder<'a>>> {
        let mut binders = self.binder_group()?;
        binders.extend(self.binders()?);
        // The paper's `∀x y : τ.` and `∀x y ↓ τ.`
        if self.in_logic
            && matches!(self.fixed(), ":" | "↓")
            && binders.iter().all(|it| matches!(it.domain, Domain::AnyTerm))
        {
            let (symbol, ty) = (self.advance(), self.ty()?);
            self.check_copies(binders.len(), ty.span)?;
            let domain = if symbol.text == ":" { Domain::Term(ty) } else { Domain::Value(ty) };
            binders.iter_mut().for_each(|binder| binder.domain = domain.clone());
        }
        self.expect(".")?;
        Ok(binders)
    }

    pub(super) fn binders(&mut self) -> Outcome<Vec<Binder<'a>>> {
        let goes_on = |this: &mut Self| {
            this.in_logic && (this.eat(",") || this.eat(";") || this.is_binding_name(0))
                || matches!(this.fixed(), "[" | "(")
        };
        Ok(self.many(goes_on, Self::binder_group)?.into_iter().flatten().collect())
    }

    /// `[a]` or `(x y … : τ)`; in the logic also the binders for terms and relations.
    fn binder_group(&mut self) -> Outcome<Vec<Binder<'a>>> {
        let opening = self.peek().span;
        if self.fixed() == "[" {
            return Ok(vec![Binder { name: self.type_parameter()?, domain: Domain::Type }]);
        }
        if self.in_logic && self.is_binding_name(0) {
            return Ok(vec![Binder { name: self.advance(), domain: Domain::AnyTerm }]);
        }
        if !self.eat("(") {
            return Err(self.unexpected("a binder, such as `[a]` or `(x : int)`"));
        }
        let names = self.binding_names()?;
        let after_names = self.peek().span;
        let domain = self.domain()?;
        self.check_copies(names.len(), after_names.to(self.peek().span))?;
        self.close(")", opening)?;
        Ok(names.into_iter().map(|name| Binder { name, domain: domain.clone() }).collect())
    }

    fn domain(&mut self) -> Outcome<Domain<'a>> {
        if self.in_logic && self.eat("::") {
            return self.ty().map(Domain::Term);
        }
        if self.in_logic && self.eat("↓") {
            return self.ty().map(Domain::Value);
        }
        self.expect(":")?;
        if self.in_logic && self.eat_word("Prop") {
            return Ok(Domain::Relation(0));
        }
        if self.in_logic && self.eat_word("Rel") {
            let span = self.peek().span;
            let arity = u32::try_from(self.numeral()?).ok().filter(|&arity| arity <= MAX_ARITY);
            return arity.map(Domain::Relation).ok_or_else(|| span.fault(format!("an arity is at most {MAX_ARITY}")));
        }
        self.ty().map(Domain::Value)
    }
}
