//! Runs the core rules on random sequents against the Kripke model: wherever the conclusion of a step fails, in worlds 0
//! to 4, one of its premises must fail too.

mod generate;
mod semantics;

use fastrand::Rng;

use crate::kernel::{Arg, Fault, Goals, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Store};
use crate::logic::{IllFormed, Sort, last_world};
use generate::{Generator, Kind};
use semantics::{Assignment, LAST_WORLD, Universe};

/// The sequents of each kind, and the most times that a rule is tried on each.
const SEQUENTS: usize = 1500;
const PASSES: usize = 6;
/// The accepted steps that are enough for a rule and a kind, and the assignments for each.
const STEPS: usize = 25;
const ASSIGNMENTS: usize = 8;

/// Sequents of one kind, each with the generator that knows its terms.
struct Sample<'a> {
    store: &'a Store,
    /// What the variables are drawn from.
    base: Universe<'a>,
    sequents: Vec<(Sequent, Generator<'a>)>,
}

impl<'a> Sample<'a> {
    fn new(store: &'a Store, kind: Kind) -> Self {
        let mut random = Generator::new(store, kind, 0);
        let base = Universe::empty(store).around(&random.base());
        Sample { store, base, sequents: (0..SEQUENTS).map(|_| (random.sequent(), random.clone())).collect() }
    }
}

/// A random use of a rule. The kernel's complaints say which argument it wants next.
fn random_step(
    store: &Store,
    random: &mut Generator,
    sequent: &Sequent,
    rule: Rule,
) -> Result<(Step, Vec<Sequent>), Fault> {
    let (mut step, policy) = (Step { rule, args: Default::default() }, Policy { core_only: true, ..Policy::default() });
    let hyp = |random: &mut Generator| Arg::Hyp(random.rng.u32(..sequent.hyps.len().max(1) as u32));
    // These do not say what they want.
    match rule {
        Rule::Weaken => step.args.push(hyp(random)),
        Rule::Product => step.args.extend([hyp(random), hyp(random)]),
        Rule::Combine => step
            .args
            .extend([(); 2].into_iter().flat_map(|()| [hyp(random), Arg::Expr(store.int(random.rng.i64(-1..4)))])),
        _ => {}
    }
    let mut fault = Fault::Limit;
    for _ in 0..12 {
        let mut goals = Goals(vec![sequent.clone()]);
        let Err(found) = goals.step(store, policy, &|_| false, &step) else { return Ok((step, goals.0)) };
        fault = found;
        let arg = match fault {
            Fault::Expected("the goal or a hypothesis as an argument") if random.rng.bool() => Arg::Goal,
            Fault::Expected("the goal or a hypothesis as an argument") => hyp(random),
            Fault::Expected("a hypothesis as an argument") => step.args.pop().map(|_| hyp(random)).ok_or(fault)?,
            Fault::Expected("a number as an argument") => Arg::Number(random.rng.u32(..3)),
            Fault::Expected("an expression as an argument") => Arg::Expr(store.add(Node::AnyTerm)),
            Fault::IllFormed(IllFormed::WrongSort { expected, found: Sort::Domain }) => {
                step.args.pop();
                Arg::Expr(random.argument(sequent, expected).ok_or(fault)?)
            }
            _ => break,
        };
        step.args.push(arg);
    }
    Err(fault)
}

/// Whether some meaning of the sequent's other variables makes it fail in this world or an earlier one.
fn fails(store: &Store, universe: &Universe, sequent: &Sequent, assignment: &Assignment, world: u32) -> bool {
    if let Some(&variable) = sequent.scope.iter().find(|&&variable| !assignment.has(variable)) {
        let mut extended =
            universe.meanings(assignment, variable).into_iter().map(|it| assignment.clone().with(variable, it));
        return extended.any(|extended| fails(store, universe, sequent, &extended, world));
    }
    let holds = |formula, world| universe.holds(assignment.close(store, formula), &[], world, &assignment.relations);
    (0..=world).any(|world| sequent.hyps.iter().all(|&hyp| holds(hyp, world)) && !holds(sequent.goal, world))
}

/// How often the conclusion failed, or else an assignment and a world where it did and no premise did.
fn test_inference(
    base: &Universe,
    rng: &mut Rng,
    (conclusion, premises): (&Sequent, &[Sequent]),
    args: &[Arg],
) -> Result<usize, (Assignment, u32)> {
    let (store, mut failures) = (base.store, 0);
    let args = args.iter().filter_map(|arg| if let Arg::Expr(expr) = *arg { Some(expr) } else { None });
    let mentioned: Vec<Expr> = conclusion.hyps.iter().copied().chain([conclusion.goal]).chain(args).collect();
    for _ in 0..ASSIGNMENTS {
        let draw = |assignment: Assignment, &variable| {
            rng.choice(base.meanings(&assignment, variable)).map(|meaning| assignment.with(variable, meaning))
        };
        let Some(assignment) = conclusion.scope.iter().try_fold(Assignment::default(), draw) else { continue };
        let closed: Vec<Expr> = mentioned.iter().map(|&expr| assignment.close(store, expr)).collect();
        let universe = base.clone().around(&closed);
        if let Some(world) = (0..=LAST_WORLD).find(|&world| fails(store, &universe, conclusion, &assignment, world)) {
            if !premises.iter().any(|premise| fails(store, &universe, premise, &assignment, world)) {
                return Err((assignment, world));
            }
            failures += 1;
        }
    }
    Ok(failures)
}

/// What the tests of one rule have met.
#[derive(Default)]
struct Coverage {
    is_derived: bool,
    steps: usize,
    has_premises: bool,
    false_conclusions: usize,
}

fn test_rule(Sample { store, base, sequents }: &mut Sample, rule: Rule, coverage: &mut Coverage) {
    let before = coverage.steps;
    for position in 0..SEQUENTS * PASSES {
        let (sequent, random) = &mut sequents[position % SEQUENTS];
        match random_step(store, random, sequent, rule) {
            Ok((step, premises)) => {
                let tested = test_inference(base, &mut random.rng, (sequent, &premises), &step.args);
                coverage.false_conclusions += tested.unwrap_or_else(|(assignment, world)| {
                    panic!("{step:?} is unsound in world {world}: {}", describe(store, sequent, &assignment))
                });
                coverage.steps += 1;
                coverage.has_premises |= !premises.is_empty();
            }
            Err(fault) => coverage.is_derived |= fault == Fault::NotCore,
        }
        let is_of_another_kind = position == SEQUENTS && coverage.steps == before;
        if coverage.is_derived || is_of_another_kind || coverage.steps == before + STEPS {
            break;
        }
    }
}

fn describe(store: &Store, sequent: &Sequent, assignment: &Assignment) -> String {
    let mut printer = crate::syntax::Printer::plain(store);
    let lists = [&sequent.hyps[..], &[sequent.goal], &assignment.variables, &assignment.members];
    let [hyps, goal, variables, members] =
        lists.map(|exprs| exprs.iter().map(|&expr| printer.show(expr)).collect::<Vec<_>>().join(", "));
    format!("{hyps} |- {goal}, with {members} for {variables}")
}

#[test]
fn each_core_rule_is_sound_in_the_model() {
    let store = &Store::default();
    let mut samples = [Kind::Connectives, Kind::Programs, Kind::Arithmetic].map(|kind| Sample::new(store, kind));
    let is_untested = |rule: &&Rule| {
        let mut coverage = Coverage::default();
        samples.iter_mut().for_each(|sample| test_rule(sample, **rule, &mut coverage));
        !coverage.is_derived && (coverage.steps < 5 || coverage.has_premises && coverage.false_conclusions == 0)
    };
    let untested: Vec<_> = Rule::ALL.iter().filter(is_untested).map(|rule| rule.name()).collect();
    // `lemma` rests on the rest of a certificate.
    assert_eq!(untested, ["lemma"]);
}

#[test]
fn the_model_catches_unsound_rules() {
    use Node::*;
    let store = &Store::default();
    let (add, random) = (|node| store.add(node), &mut Generator::new(store, Kind::Connectives, 0));
    let base = Universe::empty(store).around(&random.base());
    let start = Sequent { hyps: Default::default(), ..random.sequent() };
    let (p, void) = (start.scope[0], add(ValueOf(add(Mu(add(Bound(0)))))));
    let pairs = [
        (p, add(Later(p))),
        (add(Exists(void, add(Later(p)))), add(Later(add(Exists(void, p))))),
        (add(Or(p, store.not(p))), add(True)),
    ];
    for (conclusion, premise) in pairs {
        let [conclusion, premise] = [conclusion, premise].map(|goal| Sequent { goal, ..start.clone() });
        assert!(test_inference(&base, &mut random.rng, (&conclusion, &[premise]), &[]).is_err());
    }
}

#[test]
fn the_kernel_evaluates_propositions_as_the_model_does() {
    let store = &Store::default();
    let (random, mut compared) = (&mut Generator::new(store, Kind::Connectives, 1), 0);
    let universe = Universe::empty(store).around(&random.base());
    for _ in 0..3000 {
        let Sequent { scope, goal, .. } = random.sequent();
        let valuation: Vec<_> = scope[..3].iter().map(|&variable| (variable, random.rng.u32(..=LAST_WORLD))).collect();
        let Ok(last) = last_world(store, goal, LAST_WORLD, &valuation) else { continue };
        let tables: Vec<_> = valuation.iter().map(|&(variable, last)| (variable, vec![last; 2])).collect();
        let closed =
            store.substitute(goal, &scope[3..], &[Node::Unit, Node::Unit, Node::UnitType].map(|node| store.add(node)));
        assert_eq!((0..=LAST_WORLD).rfind(|&world| universe.holds(closed, &[], world, &tables)), Some(last));
        compared += 1;
    }
    assert!(compared > 500, "only {compared} formulas were propositional");
}
