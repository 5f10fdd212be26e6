//! The choices for a goal with V or E where the safe steps end.

use super::calls::whole_call;
use super::{Pairing, relations};
use crate::derivation::With;
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Machine, Node, Order, Side, Store};
use crate::search::Phase;
use crate::search::induction::Opening;
use crate::search::instantiate::{self, Effort};
use crate::search::symbolic::{Blocker, Stop, is_data, is_variable, mentions, spine};
use crate::search::tactic::{Moves, NO_WAY, Tactic};

/// Relations are guessed with more effort at each of so many stages.
const GUESSING_STAGES: u8 = 3;
/// The most parts of one side that are tried as the counterpart of a call.
const COUNTERPARTS: usize = 3;

pub fn moves(moves: &mut Moves, stage: u8) -> Option<Cost> {
    let (store, costs, tactic) = (moves.store, moves.costs, moves.tactic());
    let goal = tactic.pairing().ok()?;
    let are_packages =
        [goal.left, goal.right].iter().all(|&term| matches!(store.node(term), Node::Pack(..)) && store.is_value(term));
    let guesses = if are_packages {
        relations::pack_moves(moves, goal, stage);
        if stage == 0 {
            repacking_moves(moves, &tactic, goal);
        }
        true
    } else {
        polymorphic_moves(moves, &tactic, goal, stage)
    };
    if stage == 0 && !are_packages {
        loeb_moves(moves, &tactic, goal);
        instantiate::moves(moves, if tactic.is_shared(moves.sequent.goal) { costs.bind } else { costs.case_split });
        if goal.left != goal.right && tactic.parallel_facts(goal).is_some() {
            moves.offer(costs.bind, |tactic| tactic.by_parallel_facts(goal));
        }
        dead_branch_moves(moves, &tactic, goal);
        if matches!(store.node(moves.sequent.goal), Node::E(..)) {
            call_moves(moves, &tactic, goal);
            first_order_moves(moves, &tactic, goal);
            other_side_moves(moves, &tactic, goal);
        } else {
            same_value_moves(moves, &tactic, goal);
            for side in Side::BOTH {
                moves.offer(costs.bind + costs.rank, |tactic| tactic.carry_over(goal, side));
            }
        }
    }
    let stage_cost = if are_packages || stage > 0 { costs.discovery_stage } else { costs.relation };
    (guesses && stage < GUESSING_STAGES).then_some(stage_cost * Cost::from(stage + 1))
}

/// Says whether a side is stuck at an unknown polymorphic function.
fn polymorphic_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing, stage: u8) -> bool {
    let (store, costs) = (moves.store, moves.costs);
    let is_polymorphic = |calls: &super::calls::Calls| !calls.instances(store).is_empty();
    let facing = tactic.facing_calls(goal).filter(is_polymorphic);
    if let Some(calls) = &facing {
        relations::instance_moves(moves, goal, calls, costs.relation, stage);
    }
    // With nothing to face it, the driver's call is related to itself: that says what its result can be.
    let mirrored = tactic.mirrored_calls(goal).filter(is_polymorphic);
    if let Some(calls) = &mirrored {
        relations::instance_moves(
            moves,
            goal,
            calls,
            costs.relation + if facing.is_some() { costs.other_layer / 2 } else { 0 },
            stage,
        );
    }
    // Two calls with different arguments say something of each other, whichever side makes them.
    let others = tactic.other_calls(goal);
    for (rank, calls) in others.iter().enumerate() {
        relations::instance_moves(moves, goal, calls, moves.ranked(costs.relation + costs.case_split, rank), stage);
    }
    for (fact, side) in tactic.named_instances(goal).into_iter().filter(|_| stage == 0) {
        moves.offer(0, |tactic| tactic.step(Rule::ExpKnown, &[With::Side(side), With::Hyp(fact)]));
    }
    // The other side may get to the same function, if the call that it is stuck at terminates.
    if let (Some(driver), Some(_), None, 0) = (goal.driver(store), &mirrored, &facing, stage)
        && let Some(call) = tactic.context.run(goal.term(driver.other()), false).stop.call()
    {
        let halts = store.add(Node::Halts(call));
        if !tactic.hyps().contains(&store.not(halts)) {
            moves.offer(costs.relation + costs.rank, |tactic| tactic.with(Rule::ExcludedMiddle, halts));
        }
    }
    facing.is_some() || mirrored.is_some() || !others.is_empty()
}

fn loeb_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let (store, costs) = (moves.store, moves.costs);
    let ancestors = tactic.ancestors(goal);
    let is_function = matches!(store.node(moves.sequent.goal), Node::V(..))
        && matches!(store.node(goal.ty), Node::Arrow(..) | Node::ForallType(_));
    let (openings, fixed) = (tactic.related_openings(goal), tactic.fixed_variables(goal));
    let starts = if is_function { 1 } else { openings.len().min(3) };
    let mut widenings = 0;
    let groups = ancestors.chunks(1).take(moves.most_alternatives()).chain(ancestors.get(..2));
    for group in groups.filter(|_| starts > 0) {
        widenings += usize::from(moves.offer(moves.ranked(costs.loeb, widenings), |tactic| tactic.widen(group)));
    }
    for start in 0..starts {
        // A hypothesis cannot come round again if it is about one value of the variable that is taken apart.
        let is_pinned = matches!(openings.get(start), Some(Opening { blocker: Blocker::Variable(variable), .. }) if !is_function && fixed.contains(variable));
        let cost = moves.ranked(costs.loeb + if is_pinned { costs.case_split } else { 0 }, 2 * (start + widenings));
        moves.offer(cost, |tactic| tactic.loeb(true, |tactic| tactic.start_loeb(start)));
        if !ancestors.is_empty() {
            moves.offer(cost + costs.rank, |tactic| tactic.loeb(false, |tactic| tactic.start_loeb(start)));
        }
        // Löb keeps only what is known of the goal's own variables.
        if !is_function && (tactic.has_later() || !tactic.related_clauses().is_empty()) {
            moves.offer(cost + costs.rank, |tactic| tactic.unblock_related(goal, start));
        }
    }
    let instances = tactic.loeb_instances().into_iter().filter(|(clause, binding)| !tactic.is_spent(clause, binding));
    for (rank, (clause, binding)) in instances.take(moves.most_alternatives()).enumerate() {
        moves.offer(moves.ranked(costs.instantiate, rank), |tactic| {
            tactic.instantiate_related(&clause, binding, Effort::Total)
        });
    }
}

/// A branch that the results of a function never take, such as that for a negative length, is left to induction.
fn dead_branch_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let store = moves.store;
    let tests: Vec<Expr> = tactic.hyps().iter().copied().filter(|&hyp| crate::arith::is_atom(store, hyp)).collect();
    if tactic.is_unreached(&tests) {
        moves.offer(moves.costs.bind, |tactic| tactic.rule(Rule::ExFalso));
        return;
    }
    for (position, opening) in tactic.related_openings(goal).into_iter().enumerate() {
        let (Blocker::Condition(condition), None) = (opening.blocker, opening.fact) else { continue };
        let is_dead = |truth| tactic.is_unreached(&[&tests[..], &[store.holds(condition, truth)]].concat());
        if is_dead(true) || is_dead(false) {
            moves.offer(0, |tactic| tactic.unblock_related(goal, position));
        }
    }
}

/// A package that gives packages of its own type may need a new relation each time, so Löb comes before the choice.
fn repacking_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let (store, costs) = (moves.store, moves.costs);
    let holds_package = |body| mentions(store, body, |node| matches!(node, Node::ExistsType(_)));
    let is_assumed = |&hyp: &Expr| {
        let Node::Later(now) = store.node(hyp) else { return false };
        Pairing::of(store, tactic.context.clause(now).conclusion).is_some_and(|other| other.ty == goal.ty)
    };
    if !mentions(store, goal.ty, |node| matches!(node, Node::Mu(body) if holds_package(body)))
        || tactic.hyps().iter().any(is_assumed)
    {
        return;
    }
    let ancestors = tactic.ancestors(goal);
    if !ancestors.chunks(1).any(|ancestor| moves.offer(0, |tactic| tactic.widen(ancestor))) {
        moves.offer(costs.loeb + costs.relation, |tactic| tactic.loeb(true, |tactic| tactic.start_loeb(0)));
    }
}

/// Where a value is related to some other than the one wanted, tries to show those two equal.
fn same_value_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let store = moves.store;
    let is_computed = |value| tactic.facts().any(|(_, _, result)| store.contains(result, value));
    let is_close = |&hyp: &Expr| {
        Pairing::of(store, hyp).filter(|it| it.v(store) == hyp && it.ty == goal.ty).is_some_and(|known| {
            Side::BOTH.into_iter().any(|side| {
                known.term(side) == goal.term(side) && [known, goal].iter().all(|it| is_computed(it.term(side.other())))
            })
        })
    };
    for (rank, hyp) in tactic.hyps().iter().rev().copied().filter(is_close).take(2).enumerate() {
        moves.offer(moves.ranked(moves.costs.bind, rank), |tactic| {
            tactic.step(Rule::Convert, &[With::Goal, With::Expr(hyp)])?;
            tactic.put_off_down_to(1, Phase::Simplify)?;
            tactic.rule(Rule::Assumption)
        });
    }
}

fn call_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let (store, costs) = (moves.store, moves.costs);
    let stop = |side| tactic.context.run(goal.term(side), false).stop;
    let is_unknown = |call| is_variable(store, spine(store, call).0);
    let facing = tactic.facing_calls(goal);
    let mirrored = tactic.mirrored_calls(goal).filter(|calls| calls.left != calls.right);
    for (rank, calls) in facing.iter().chain(&mirrored).filter(|calls| calls.instances(store).is_empty()).enumerate() {
        let cost = moves.ranked(if is_unknown(calls.left) { costs.bind } else { costs.loeb }, rank);
        moves.offer(cost, |tactic| tactic.bind_calls(calls, &[], Tactic::put_off_to_simplify));
    }
    match goal.driver(store) {
        Some(driver) => {
            if let Some(call) = stop(driver).call() {
                let is_natural =
                    tactic.is_shared(call) && facing.is_none() && !matches!(store.node(call), Node::TypeApp(..));
                let cost = if is_natural && is_unknown(call) {
                    costs.bind
                } else if is_natural {
                    costs.case_split
                } else {
                    2 * costs.case_split
                };
                moves.offer(cost, |tactic| tactic.with(Rule::BindShared, call));
            }
        }
        None => {
            moves.offer(if facing.is_some() { costs.split_directions } else { costs.split_directions / 2 }, |tactic| {
                tactic.with(Rule::Cases, goal.direction)
            });
        }
    }
    for side in Side::BOTH {
        let Some(call) = stop(side).call() else { continue };
        moves.offer(if is_unknown(call) { costs.case_split } else { costs.bind }, |tactic| {
            tactic.name_total(call).map(|_| ()).ok_or(NO_WAY)
        });
        if goal.drives(store, side) && !is_unknown(call) {
            counterpart_moves(moves, goal, side, call);
        }
    }
}

/// Guesses which part of the other side a recursive call corresponds to, and proves the two related on their own.
fn counterpart_moves(moves: &mut Moves, goal: Pairing, side: Side, call: Expr) {
    let store = moves.store;
    let Ok(ty) = store.type_of(call) else { return };
    let counterparts = strict_parts(store, goal.term(side.other()))
        .into_iter()
        .filter(|&part| store.type_of(part) == Ok(ty) && store.name_mask(part) != 0);
    for (rank, part) in counterparts.take(COUNTERPARTS).enumerate() {
        let (left, right) = side.arrange(call, part);
        let related = goal.at(ty, left, right).e(store);
        if related != moves.sequent.goal {
            moves.offer(moves.ranked(moves.costs.case_split, rank), |tactic| {
                tactic.have(related, Tactic::put_off_to_simplify)?;
                tactic.bind(related)
            });
        }
    }
}

/// The calls around the next redex, innermost first, and then the values that they and their context hold.
fn strict_parts(store: &Store, term: Expr) -> Vec<Expr> {
    let machine = Machine::new(store, Order::ArgumentFirst, term);
    let enclosing = (0..=machine.frames().len().min(8)).map(|frames| machine.enclosing(frames));
    let mut parts: Vec<Expr> = whole_call(store, term).into_iter().chain(enclosing).collect();
    parts.dedup();
    store.walk(term, |part| {
        if is_variable(store, part) && store.type_of(part).is_ok() && !parts.contains(&part) {
            parts.push(part);
        }
        matches!(store.node(part), Node::App(..) | Node::Pair(..) | Node::Inl(..) | Node::Inr(..) | Node::Roll(..))
    });
    parts
}

/// Hands the goal, or the termination of a call, to the first-order layer.
fn first_order_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let (store, costs) = (moves.store, moves.costs);
    let is_shared = tactic.is_shared(goal.left) && tactic.is_shared(goal.right);
    let cost = if is_shared { costs.bind } else { 2 * costs.case_split };
    if is_data(store, goal.ty) && moves.offer(cost, |tactic| tactic.by_same_result(goal)) {
        return;
    }
    for side in Side::BOTH.into_iter().filter(|&side| goal.driver(store) != Some(side)) {
        if let Stop::Call(call, _) = tactic.context.run(goal.term(side), false).stop {
            moves.offer(costs.case_split, |tactic| tactic.name_result(call, Tactic::put_off_to_simplify).map(|_| ()));
        }
    }
}

/// Choices about the side that does not drive.
fn other_side_moves(moves: &mut Moves, tactic: &Tactic, goal: Pairing) {
    let (store, costs) = (moves.store, moves.costs);
    let Some(other) = goal.driver(store).map(|driver| goal.term(driver.other())) else { return };
    let is_worth_it = |&(_, call, value): &(Expr, Expr, Expr)| {
        let is_bounded = |&hyp: &Expr| matches!(store.node(hyp), Node::Ciu(_, large) if is_variable(store, large) && store.contains(call, large));
        let is_related = |&hyp: &Expr| matches!(store.node(hyp), Node::E(..)) || is_bounded(&hyp);
        is_variable(store, value)
            && store.replace_strict(other, value, value).is_some()
            && (!tactic.is_shared(call) || tactic.hyps().iter().any(is_related))
    };
    for (rank, (fact, ..)) in tactic.facts().rev().filter(is_worth_it).take(2).enumerate() {
        moves.offer(moves.ranked(costs.bind, rank), |tactic| tactic.unname(fact));
    }
    let mut rank = 0;
    for clause in tactic.clauses().into_iter().filter(|clause| clause.is_comparison(store)) {
        for found in tactic.matches(&clause).into_iter().take(moves.most_alternatives()) {
            let cost = moves.ranked(costs.bind, rank);
            rank += usize::from(moves.offer(cost, |tactic| tactic.shrink_by_lemma(&clause, found.binding)));
        }
    }
    // At type `unit`, a term that terminates is above all others, and one that does not may be assumed not to.
    let is_assumed =
        |&hyp: &Expr| matches!(store.node(hyp), Node::Implies(halts, _) if matches!(store.node(halts), Node::Halts(_)));
    if store.node(goal.ty) == Node::UnitType
        && !store.is_value(other)
        && !tactic.hyps().iter().any(is_assumed)
        && tactic.is_shared(other)
    {
        moves.offer(costs.case_split, |tactic| tactic.with(Rule::ExcludedMiddle, store.add(Node::Halts(other))));
    }
}
