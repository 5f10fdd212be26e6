//! The table of all rules. `docs/rules.md` states each one and says why it is sound.

use super::inference::{Inference, Outcome};
use super::{
    arithmetic, atoms, ciu, compatibility, connectives, distribution, equality, evaluation, later, reduction, related,
};

macro_rules! rules {
    ($($variant:ident $name:literal $function:path,)*) => {
        /// A rule of inference.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Rule { $($variant,)* }

        impl Rule {
            #[cfg(any(test, feature = "campaign"))]
            pub const ALL: &[Rule] = &[$(Rule::$variant,)*];

            /// Its name in certificates and in the docs.
            pub fn name(self) -> &'static str {
                match self { $(Rule::$variant => $name,)* }
            }

            pub fn named(name: &str) -> Option<Rule> {
                match name { $($name => Some(Rule::$variant),)* _ => None }
            }

            pub(super) fn function(self) -> fn(&mut Inference) -> Outcome {
                match self { $(Rule::$variant => $function,)* }
            }
        }
    };
}

rules! {
    // Appendix B.
    Assumption "assumption" connectives::assumption,
    ExFalso "ex-falso" connectives::ex_falso,
    Cut "cut" connectives::cut,
    Weaken "weaken" connectives::weaken,
    Lemma "lemma" connectives::lemma,
    AndIntro "and-intro" connectives::and_intro,
    AndElim "and-elim" connectives::and_elim,
    OrIntro "or-intro" connectives::or_intro,
    OrElim "or-elim" connectives::or_elim,
    Intro "intro" connectives::intro,
    Apply "apply" connectives::apply,
    ExistsIntro "exists-intro" connectives::exists_intro,
    ExistsElim "exists-elim" connectives::exists_elim,

    // Fig. 5, and the definitions of Fig. 6 and 8.
    Mono "mono" later::mono,
    Loeb "loeb" later::loeb,
    WeakLater "weak-later" later::weak_later,
    Unfold "unfold" later::unfold,
    LaterIn "later-in" distribution::later_in,
    LaterOut "later-out" distribution::later_out,
    Replace1 "replace1" distribution::replace1,
    Replace2 "replace2" distribution::replace2,
    Linear "linear" distribution::linear,

    // The atoms of Section 4.2.
    Typing "typing" atoms::typing,
    Value "value" atoms::value,
    Context "context" atoms::context,
    Narrow "narrow" atoms::narrow,
    Types "types" atoms::types,
    ReducesRefl "reduces-refl" reduction::reflexivity,
    ReducesTrans "reduces-trans" reduction::transitivity,
    Step "step" reduction::step,
    Determinism "determinism" reduction::determinism,
    FirstUnroll "first-unroll" reduction::first_unroll,
    Decompose "decompose" reduction::decompose,
    ReducesCiu "reduces-ciu" reduction::equivalent,
    Evals "evals" reduction::evals,

    // Equality, canonical forms and induction.
    Substitute "substitute" equality::substitute,
    Rewrite "rewrite" equality::rewrite,
    Convert "convert" equality::convert,
    Symmetry "symmetry" equality::symmetry,
    Inject "inject" equality::inject,
    Cases "cases" equality::cases,
    Split "split" equality::split,
    ExcludedMiddle "excluded-middle" equality::excluded_middle,
    Induction "induction" equality::induction,

    // Reduction.
    Evaluate "evaluate" evaluation::evaluate,
    Recall "recall" evaluation::recall,
    Name "name" evaluation::name,
    Return "return" evaluation::returns,
    Loops "loops" evaluation::loops,
    Clock "clock" evaluation::clock,
    Unclock "unclock" evaluation::unclock,

    // Ciu approximation.
    CiuRefl "ciu-refl" ciu::reflexivity,
    CiuTrans "ciu-trans" ciu::transitivity,
    CiuName "ciu-name" ciu::name,
    CiuReplace "ciu-replace" ciu::replace,
    CiuExt "ciu-ext" ciu::extensionality,
    CiuCongruence "ciu-congruence" ciu::congruence,
    CiuHalts "ciu-halts" ciu::halts,
    CiuValues "ciu-values" ciu::values,

    // Fig. 7 and 9, and what connects the two layers.
    Adequacy "adequacy" related::adequacy,
    SymAdequacy "sym-adequacy" related::sym_adequacy,
    Fundamental "fundamental" related::fundamental,
    Val "val" related::val,
    Exp "exp" related::exp,
    SymExp "sym-exp" related::sym_exp,
    ExpLater "exp-later" related::exp_later,
    SymExpLater "sym-exp-later" related::sym_exp_later,
    ExpKnown "exp-known" related::exp_known,
    Red "red" related::red,
    SymRed "sym-red" related::sym_red,
    RedKnown "red-known" related::red_known,
    Ciu "ciu" related::ciu,
    SymCiu "sym-ciu" related::sym_ciu,
    Bind "bind" related::bind,
    Bind2 "bind2" related::bind2,
    SymBind "sym-bind" related::sym_bind,
    BindValue "bind-value" related::bind_value,
    BindShared "bind-shared" related::bind_shared,
    App "app" related::app,
    TypeApp "type-app" related::type_app,
    Construct "construct" related::construct,
    Pack "pack" related::pack,
    Roll "roll" related::roll,
    ExpTo "exp-to" compatibility::exp_to,
    ExpLaterTo "exp-later-to" compatibility::exp_later_to,
    RedFrom "red-from" compatibility::red_from,
    Funext "funext" compatibility::funext,
    Fix "fix" compatibility::fix,
    Unroll "unroll" compatibility::unroll,
    Compatible "compatible" compatibility::compatible,
    TypeSubst "type-subst" compatibility::type_substitution,

    // Arithmetic.
    Negate "negate" arithmetic::negate,
    Combine "combine" arithmetic::combine,
    Product "product" arithmetic::product,
    Square "square" arithmetic::square,
    Compare "compare" arithmetic::compare,
    Divide "divide" arithmetic::divide,
    SameOperands "same-operands" arithmetic::same_operands,
}
