//! The relation for an `∃` in the goal, and the instance for an unknown polymorphic function.

use super::Pairing;
use super::calls::Calls;
use crate::guess::{self, Question};
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side, Store};
use crate::search::symbolic::{is_variable, mentions};
use crate::search::tactic::{Moves, Tactic};

/// Variables that never reach the kernel are named from here.
const SCRATCH_NAMES: u32 = 1 << 29;

/// A way to relate each pair of types, and how far down the list of likely ones it stands.
type Ranked = (usize, Vec<Expr>);

fn related(store: &Store, (left, right): (Expr, Expr), holds: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
    let variables = [store.value_variable(SCRATCH_NAMES, left), store.value_variable(SCRATCH_NAMES + 1, right)];
    store.add(Node::Related(left, right, store.bind(Node::Abstract, &variables, holds(variables[0], variables[1]))))
}

fn markers(store: &Store, count: usize) -> Vec<Expr> {
    (0..count as u32).map(|position| store.type_variable(SCRATCH_NAMES + 2 + position)).collect()
}

impl Tactic<'_> {
    /// The relations between these types that the user suggests or the proof already speaks of.
    fn given_relations(&self, direction: Expr, types: (Expr, Expr)) -> Vec<Expr> {
        let (store, mut found) = (self.store, Vec::new());
        for &formula in [self.goal()].iter().chain(self.hyps().iter().rev()) {
            store.walk(formula, |part| {
                let fits = matches!(store.node(part), Node::Related(left, right, _) if (left, right) == types);
                if fits && store.loose(part) == 0 && !found.contains(&part) {
                    found.push(part);
                }
                !store.is_first_order(part)
            });
        }
        for hint in self.context.hints.relations.iter().filter(|hint| (hint.left_type, hint.right_type) == types) {
            let relation = store.substitute(hint.relation, &[crate::problem::direction(store)], &[direction]);
            let entry = store.add(Node::Related(types.0, types.1, relation));
            if !found.contains(&entry) {
                found.push(entry);
            }
        }
        found
    }

    fn guess(
        &self,
        hidden: Vec<(Expr, Expr)>,
        markers: Vec<Expr>,
        interface: Vec<(Expr, Expr, Expr)>,
        direction: Expr,
        effort: u8,
    ) -> Vec<Vec<Expr>> {
        let store = self.store;
        let question = Question {
            hidden,
            markers,
            interface,
            hyps: self.hyps().to_vec(),
            direction,
            definitions: self.context.definitions,
            should_stop: self.context.policy.should_stop,
        };
        let entries = |relations: Vec<Expr>| {
            question
                .hidden
                .iter()
                .zip(relations)
                .map(|(&(left, right), relation)| store.add(Node::Related(left, right, relation)))
                .collect()
        };
        guess::relations(store, &question, effort.into()).into_iter().map(entries).collect()
    }

    /// The graph of each function at hand from one type to the other, as in Section 5.3.
    fn function_graphs(&self, types: (Expr, Expr)) -> Vec<Expr> {
        let (store, mut functions) = (self.store, Vec::new());
        let arrows = [store.add(Node::Arrow(types.0, types.1)), store.add(Node::Arrow(types.1, types.0))];
        for formula in [self.goal()].into_iter().chain(self.facts().map(|(fact, ..)| fact)) {
            store.walk(formula, |part| {
                let is_function = matches!(store.node(part), Node::Free(..) | Node::Lam(..) | Node::Fix(..))
                    && store.loose(part) == 0;
                if is_function && store.type_of(part).is_ok_and(|ty| arrows.contains(&ty)) && !functions.contains(&part)
                {
                    functions.push(part);
                }
                true
            });
        }
        functions.sort_by_key(|&function| store.height(function));
        let graphs = |function| {
            let sides = Side::BOTH
                .into_iter()
                .filter(move |side| store.type_of(function) == Ok(side.pick(arrows[0], arrows[1])));
            sides.map(move |side| {
                related(store, types, |left, right| {
                    store.evals(store.add(Node::App(function, side.pick(left, right))), side.pick(right, left))
                })
            })
        };
        functions.into_iter().flat_map(graphs).take(4).collect()
    }
}

/// The pairs of values that stand at `marker` in two arguments of type `ty`.
fn pairs_at(store: &Store, marker: Expr, (ty, left, right): (Expr, Expr, Expr), pairs: &mut Vec<(Expr, Expr)>) {
    use Node::*;
    match (store.node(ty), store.node(left), store.node(right)) {
        _ if ty == marker && !pairs.contains(&(left, right)) => pairs.push((left, right)),
        (Product(first, second), Pair(a1, b1), Pair(a2, b2)) => {
            pairs_at(store, marker, (first, a1, a2), pairs);
            pairs_at(store, marker, (second, b1, b2), pairs);
        }
        (Sum(part, _), Inl(_, a1), Inl(_, a2)) | (Sum(_, part), Inr(_, a1), Inr(_, a2)) => {
            pairs_at(store, marker, (part, a1, a2), pairs)
        }
        (Mu(body), Roll(_, a1), Roll(_, a2)) => {
            pairs_at(store, marker, (store.instantiate(body, &[ty]), a1, a2), pairs)
        }
        _ => {}
    }
}

/// The arguments at `marker`, and what the functions among the arguments make of the arguments at other markers.
fn reachable_pairs(store: &Store, marker: Expr, interface: &[(Expr, Expr, Expr)], depth: usize) -> Vec<(Expr, Expr)> {
    let (mut pairs, mut pending) = (Vec::new(), interface.to_vec());
    interface.iter().for_each(|&entry| pairs_at(store, marker, entry, &mut pairs));
    while let Some((ty, left, right)) = pending.pop().filter(|_| depth > 0) {
        match (store.node(ty), store.node(left), store.node(right)) {
            (Node::Product(first, second), Node::Pair(a1, b1), Node::Pair(a2, b2)) => {
                pending.extend([(first, a1, a2), (second, b1, b2)])
            }
            (Node::Arrow(source, target), ..) if target == marker && source != marker => {
                let call = |(a1, a2)| (store.add(Node::App(left, a1)), store.add(Node::App(right, a2)));
                pairs.extend(reachable_pairs(store, source, interface, depth - 1).into_iter().map(call));
            }
            _ => {}
        }
    }
    pairs
}

/// The relation that holds of the results of these pairs of terms, and of nothing else.
fn table(store: &Store, types: (Expr, Expr), pairs: &[(Expr, Expr)]) -> Expr {
    let gives =
        |term, value| if store.is_value(term) { store.add(Node::Equal(value, term)) } else { store.evals(term, value) };
    related(store, types, |left, right| {
        let rows = pairs.iter().map(|&(a, b)| store.conjunction(&[gives(a, left), gives(b, right)]));
        rows.rev().reduce(|rest, row| store.add(Node::Or(row, rest))).unwrap_or_else(|| store.add(Node::False))
    })
}

/// The graph of a function or a context as Section 5.3 writes it, with E in the place of `⇓`. It asks less, which
/// matters where the function meets values that are related but not the same.
fn loosened(store: &Store, direction: Expr, graph: Expr) -> Option<Expr> {
    let Node::Related(left_type, right_type, relation) = store.node(graph) else { return None };
    let variables =
        [store.value_variable(SCRATCH_NAMES, left_type), store.value_variable(SCRATCH_NAMES + 1, right_type)];
    let Node::Evals(term, result, _) =
        store.node(crate::logic::unfold(store, store.member(relation, variables[0], variables[1]))?)
    else {
        return None;
    };
    let (left, right) = if result == variables[0] { (result, term) } else { (term, result) };
    let ty = store.type_of(result).ok().filter(|&ty| !store.is_ground(ty))?;
    Some(related(store, (left_type, right_type), |_, _| store.add(Node::E(direction, ty, left, right))))
}

/// A guessed relation with `(x, e) ∈ E` for each `∃y. e ⇓ y ∧ (x, y) ∈ V`. Only E is closed under `≼`, so only that
/// survives a call of a function that is known from the relation alone.
fn with_terms(store: &Store, relation: Expr) -> Expr {
    let in_terms = |formula| {
        let Node::Exists(_, body) = store.node(formula) else { return None };
        let Node::And(gives, related) = store.node(body) else { return None };
        let (Node::Evals(term, result, _), Node::V(direction, ty, left, right)) =
            (store.node(gives), store.node(related))
        else {
            return None;
        };
        let [left, right] = [left, right].map(|value| if value == result { term } else { value });
        store.unshift(store.add(Node::E(direction, ty, left, right)), 1)
    };
    store.transform(relation, |part, _| in_terms(part))
}

/// The relation that holds when the rest of the two programs would give the same.
fn context_graph(store: &Store, goal: Pairing, calls: &Calls, types: (Expr, Expr)) -> Option<Expr> {
    let result = store.value_variable(SCRATCH_NAMES - 1, Some(goal.ty).filter(|&ty| store.is_first_order(ty))?);
    let rest = |side: Side, value| store.replace_strict(goal.term(side), side.pick(calls.left, calls.right), value);
    Side::BOTH.into_iter().try_for_each(|side| rest(side, result).map(|_| ()))?;
    Some(related(store, types, |left, right| {
        let [first, second] =
            [(Side::Left, left), (Side::Right, right)].map(|(side, value)| rest(side, value).unwrap_or(value));
        match (is_variable(store, first), is_variable(store, second)) {
            (true, _) => store.evals(second, first),
            (_, true) => store.evals(first, second),
            _ => store.bind(
                Node::Exists,
                &[result],
                store.conjunction(&[store.evals(first, result), store.evals(second, result)]),
            ),
        }
    }))
}

/// Each way to take one relation from each list, the likeliest first.
fn combinations(lists: Vec<Vec<Expr>>, most: usize) -> Vec<Ranked> {
    lists.into_iter().fold(vec![(0, Vec::new())], |so_far: Vec<Ranked>, list| {
        let extend = |(rank, chosen): &Ranked| -> Vec<Ranked> {
            list.iter()
                .enumerate()
                .map(|(place, &relation)| (rank + place, [&chosen[..], &[relation]].concat()))
                .collect()
        };
        let mut longer: Vec<Ranked> = so_far.iter().flat_map(extend).collect();
        longer.sort_by_key(|&(rank, _)| rank);
        longer.truncate(most);
        longer
    })
}

/// Offers instances for two calls of a polymorphic function: first those that the goal suggests, then, at each later
/// stage, those that running the arguments suggests.
pub fn instance_moves(moves: &mut Moves, goal: Pairing, calls: &Calls, base: Cost, stage: u8) {
    let (store, tactic) = (moves.store, moves.tactic());
    let (hidden, markers) = (calls.instances(store), markers(store, calls.instances(store).len()));
    let Some(types) = calls.types(store, &markers) else { return };
    let domains = types.iter().zip(&calls.arguments).filter_map(|(&ty, &(left, right))| match store.node(ty) {
        Node::Arrow(domain, _) => Some((domain, left, right)),
        _ => None,
    });
    let interface: Vec<_> = domains.collect();
    let candidates = if stage == 0 {
        let for_marker = |(&types_here, &marker): (&(Expr, Expr), &Expr)| {
            let pairs = reachable_pairs(store, marker, &interface, markers.len() - 1);
            let is_closed_under = |node| {
                matches!(node, Node::Mu(_))
                    || matches!(node, Node::Arrow(source, target) if store.contains(target, marker) && (source == marker || !markers.contains(&source)))
            };
            let is_built =
                |&(ty, ..): &(Expr, Expr, Expr)| store.contains(ty, marker) && mentions(store, ty, is_closed_under);
            let mut list = tactic.function_graphs(types_here);
            let from_context = context_graph(store, goal, calls, types_here).filter(|_| types.last() == Some(&marker));
            list.splice(0..0, from_context);
            let loose = list.first().and_then(|&graph| loosened(store, goal.direction, graph));
            list.splice(list.len().min(1)..list.len().min(1), loose);
            list.insert(if interface.iter().any(is_built) { list.len() } else { 0 }, table(store, types_here, &pairs));
            if types_here.0 == types_here.1 {
                list.insert(if calls.left == calls.right { list.len() } else { 1 }, types_here.0);
            }
            [tactic.given_relations(goal.direction, types_here), list].concat()
        };
        combinations(hidden.iter().zip(&markers).map(for_marker).collect(), moves.most_alternatives())
    } else {
        tactic.guess(hidden, markers, interface, goal.direction, stage - 1).into_iter().enumerate().collect()
    };
    for (rank, instances) in candidates {
        moves.offer(moves.ranked(base, rank), |tactic| {
            tactic.bind_calls(calls, &instances, Tactic::put_off_to_simplify)
        });
    }
}

/// Offers relations for two packages, and for the packages directly inside them.
pub fn pack_moves(moves: &mut Moves, goal: Pairing, stage: u8) {
    let (store, tactic) = (moves.store, moves.tactic());
    let (mut hidden, mut inner) = (Vec::new(), goal);
    while let (Node::ExistsType(body), Node::Pack(t1, a1, _), Node::Pack(t2, a2, _)) =
        (store.node(inner.ty), store.node(inner.left), store.node(inner.right))
    {
        hidden.push((t1, t2));
        inner = inner.at(store.instantiate(body, &markers(store, hidden.len())[hidden.len() - 1..]), a1, a2);
    }
    let Some(&outermost) = hidden.first() else { return };
    let mut candidates: Vec<Vec<Expr>> = Vec::new();
    let given = tactic.given_relations(goal.direction, outermost);
    if stage == 0 {
        candidates.extend(given.iter().map(|&relation| vec![relation]));
    }
    if let Some(effort) = stage.checked_sub(u8::from(!given.is_empty())) {
        let markers = markers(store, hidden.len());
        candidates.extend(tactic.guess(
            hidden,
            markers,
            vec![(inner.ty, inner.left, inner.right)],
            goal.direction,
            effort,
        ));
    }
    if stage == 1 {
        let loose = candidates.first().map(|best| best.iter().map(|&relation| with_terms(store, relation)).collect());
        candidates.extend(loose.filter(|loose| !candidates.contains(loose)));
    }
    if stage == 0 && outermost.0 == outermost.1 {
        candidates
            .insert(if is_variable(store, outermost.0) { given.len() } else { candidates.len() }, vec![outermost.0]);
    }
    for (rank, relations) in candidates.into_iter().enumerate() {
        let cost = moves.ranked(moves.costs.relation * Cost::from(stage), 2 * rank);
        moves.offer(cost, |tactic| relations.iter().try_for_each(|&relation| tactic.with(Rule::Pack, relation)));
    }
}
