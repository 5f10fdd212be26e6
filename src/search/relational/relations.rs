//! The relation for an `∃` in the goal, and the instance for an unknown polymorphic function.

use super::Pairing;
use super::calls::Calls;
use super::candidates::{
    context_graph, continuation, exact, lifted, loosened, markers, reachable_pairs, related, table, with_terms,
};
use crate::guess::{self, Question};
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::{is_variable, mentions, type_shape};
use crate::search::tactic::{Moves, Tactic};

/// A way to relate each pair of types, and how far down the list of likely ones it stands.
type Ranked = (usize, Vec<Expr>);

impl Tactic<'_> {
    /// The entries of ρ that the proof already speaks of.
    pub(super) fn relations_in_use(&self) -> Vec<Expr> {
        let (store, mut found) = (self.store, Vec::new());
        for &formula in [self.goal()].iter().chain(self.hyps().iter().rev()) {
            store.walk(formula, |part| {
                if matches!(store.node(part), Node::Related(..)) && store.loose(part) == 0 && !found.contains(&part) {
                    found.push(part);
                }
                !store.is_first_order(part)
            });
        }
        found
    }

    /// The relations between these types that the user suggests or the proof already speaks of.
    fn given_relations(&self, direction: Expr, types: (Expr, Expr)) -> Vec<Expr> {
        let (store, mut found) = (self.store, self.relations_in_use());
        found.retain(|&entry| matches!(store.node(entry), Node::Related(left, right, _) if (left, right) == types));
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

    /// The functions of these types in the goal and the facts, the smallest first.
    fn functions_at_hand(&self, arrows: &[Expr]) -> Vec<Expr> {
        let (store, mut functions) = (self.store, Vec::new());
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
        functions
    }

    /// Equality on the values that pass a test of which a fact speaks.
    fn subsets(&self, ty: Expr) -> Vec<Expr> {
        let store = self.store;
        let tests = self.functions_at_hand(&[store.add(Node::Arrow(ty, store.add(Node::BoolType)))]).into_iter();
        let subset = |test| {
            related(store, (ty, ty), |left, right| {
                let passes = store.evals(store.add(Node::App(test, left)), store.boolean(true));
                store.conjunction(&[store.add(Node::Equal(left, right)), passes])
            })
        };
        tests.filter(|&test| self.facts().any(|(fact, ..)| store.contains(fact, test))).take(2).map(subset).collect()
    }

    /// The graph of each function at hand from one type to the other, as in Section 5.3.
    fn function_graphs(&self, types: (Expr, Expr)) -> Vec<Expr> {
        let store = self.store;
        let arrows = [store.add(Node::Arrow(types.0, types.1)), store.add(Node::Arrow(types.1, types.0))];
        let functions = self.functions_at_hand(&arrows);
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
                list.extend(tactic.subsets(types_here.0));
            }
            [tactic.given_relations(goal.direction, types_here), list].concat()
        };
        combinations(hidden.iter().zip(&markers).map(for_marker).collect(), moves.most_alternatives())
    } else {
        // If the arguments alone do not settle the relation, the use that is made of the result may.
        let rest = types.last().filter(|_| stage > 1).and_then(|&result| continuation(store, goal, calls, result));
        let observed = rest.map(|rest| [&interface[..], &[rest]].concat());
        let guess =
            |interface, effort| tactic.guess(hidden.clone(), markers.clone(), interface, goal.direction, effort);
        let mut guessed = observed.map_or(Vec::new(), |interface| guess(interface, stage - 2));
        guessed.truncate(2);
        let mut ranked: Vec<Ranked> = guessed.into_iter().enumerate().collect();
        ranked.extend(guess(interface.clone(), stage - 1).into_iter().enumerate());
        ranked
    };
    // Which values a sum holds, and so which pairs there are to relate, depends on its case.
    let mut sums = Vec::new();
    for &(_, left, _) in interface.iter().filter(|_| stage == 0) {
        store.walk(left, |part| {
            sums.extend(
                Some(part).filter(|&it| is_variable(store, it) && matches!(type_shape(store, it), Node::Sum(..))),
            );
            matches!(store.node(part), Node::Pair(..) | Node::Inl(..) | Node::Inr(..))
        });
    }
    if let Some(&sum) = sums.first() {
        moves.offer(base + moves.costs.case_split, |tactic| tactic.with(Rule::Cases, sum));
    }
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
        // Tests cannot run an unknown relation, which a wrapper may keep beside a state of its own.
        let is_unknown = |&entry: &Expr| matches!(store.node(entry), Node::Related(.., it) if is_variable(store, it));
        let unknown = tactic.relations_in_use().into_iter().filter(is_unknown);
        candidates.extend(unknown.filter_map(|entry| Some(vec![lifted(store, goal.direction, outermost, entry)?])));
    }
    let takes_only_ground = {
        let (markers, int) = (markers(store, hidden.len()), store.add(Node::IntType));
        let visible = store.substitute(inner.ty, &markers, &vec![int; markers.len()]);
        !mentions(store, visible, |node| matches!(node, Node::Arrow(domain, _) if !store.is_ground(domain)))
    };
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
    // Values that the context never supplies can be the same on both sides, and not just related.
    if stage == 0 && takes_only_ground && given.is_empty() {
        let same = candidates.first().map(|best| best.iter().map(|&relation| exact(store, relation)).collect());
        candidates.extend(same.filter(|same| !candidates.contains(same)));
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
