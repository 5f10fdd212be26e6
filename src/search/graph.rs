//! The AND/OR graph: goals, the moves that reduce them to other goals, and what is best to expand next.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Expansion, Phase, Task};
use crate::derivation::Entry;
use crate::heuristics::Cost;
use crate::kernel::{Lemma, Sequent, Step};
use crate::lang::{Expr, Map, Set};

pub type NodeId = u32;
pub const ROOT: NodeId = 0;

const SOLVED: Cost = 0;
const HOPELESS: Cost = Cost::MAX;
/// The expansions that a move may take before it tires.
const FRESH_EFFORT: u32 = 24;

/// A goal: one of its moves must work.
struct Goal {
    task: Arc<Task>,
    depth: u32,
    /// How often it has been expanded. Each time brings dearer moves.
    stage: u8,
    /// What it is expected to cost if it is solved by a move that the next stage brings.
    next_stage: Cost,
    edges: Vec<Edge>,
    parents: SmallVec<[NodeId; 2]>,
    /// What it is expected to cost from here.
    cost: Cost,
    solution: Option<usize>,
    /// The expansions of it and of the goals that it was the first to need.
    effort: u32,
}

impl Goal {
    /// Its formula, if it has the form that a conjecture takes.
    fn as_lemma(&self) -> Option<Expr> {
        let Task { sequent, phase } = &*self.task;
        (*phase == Phase::Simplify && *sequent == Sequent::closed(sequent.goal)).then_some(sequent.goal)
    }
}

/// A move: all of its goals must be solved.
struct Edge {
    cost: Cost,
    /// What each doubling of the effort below it adds.
    fatigue: Cost,
    script: Vec<Item>,
    children: SmallVec<[NodeId; 4]>,
}

enum Item {
    Step(Step),
    Hole(NodeId),
    Conjecture(NodeId),
}

/// A goal that is due to be expanded.
#[derive(Clone)]
pub struct Job {
    pub id: NodeId,
    pub task: Arc<Task>,
    pub depth: u32,
    pub stage: u8,
    /// The closed formulas that have been proved so far, and those that this goal was first needed for.
    pub proved: Arc<[Expr]>,
    pub pending: Vec<Expr>,
    /// The outermost flat goal on the way here.
    pub origin: Option<Arc<Task>>,
}

/// Equal goals share a node. No goal depends on itself.
#[derive(Default)]
pub struct Graph {
    goals: Vec<Goal>,
    index: Map<Arc<Task>, NodeId>,
    items: usize,
    proved: Arc<[Expr]>,
    fatigue: Cost,
}

impl Graph {
    pub fn new(root: Task, fatigue: Cost) -> Graph {
        let mut graph = Graph { fatigue, ..Graph::default() };
        graph.intern(root, 0, &|_| 1);
        graph
    }

    pub fn is_solved(&self) -> bool {
        self.goal(ROOT).cost == SOLVED
    }

    /// How many proof steps its moves hold.
    pub fn steps(&self) -> u64 {
        self.items as u64
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        self.goals.len() * (size_of::<Goal>() + 2 * size_of::<Task>()) + self.items * size_of::<Item>()
    }

    fn goal(&self, id: NodeId) -> &Goal {
        &self.goals[id as usize]
    }

    fn intern(&mut self, task: Task, depth: u32, estimate: &dyn Fn(&Task) -> Cost) -> NodeId {
        if let Some(&id) = self.index.get(&task) {
            return id;
        }
        let (id, cost, task) = (self.goals.len() as NodeId, estimate(&task).max(1), Arc::new(task));
        self.index.insert(task.clone(), id);
        let (edges, parents) = Default::default();
        self.goals.push(Goal {
            task,
            depth,
            stage: 0,
            next_stage: cost,
            edges,
            parents,
            cost,
            solution: None,
            effort: 0,
        });
        id
    }

    /// The dearest goal counts in full and the others in part, so that a move is not shunned for its many easy goals.
    fn edge_cost(&self, edge: &Edge) -> Cost {
        let costs = edge.children.iter().map(|&child| u64::from(self.goal(child).cost));
        match costs.clone().max().unwrap_or(0) {
            0 => SOLVED,
            dearest if dearest == u64::from(HOPELESS) => HOPELESS,
            dearest => {
                let others = ((costs.sum::<u64>() - dearest) / 3).min(2 * dearest);
                let unsolved = edge.children.iter().map(|&child| self.goal(child)).filter(|child| child.cost != SOLVED);
                let effort = unsolved.map(|child| child.effort).max().unwrap_or(0);
                let own = edge.cost + edge.fatigue * (1 + effort / FRESH_EFFORT).ilog2();
                (u64::from(own) + dearest + others).min(u64::from(HOPELESS / 2)) as Cost
            }
        }
    }

    /// The `count` expansions that lie on the cheapest ways to solve the root.
    pub fn select(&self, count: usize) -> Vec<Job> {
        // An entry is: how much dearer than the best way it is, its place in a depth-first order, and whether it
        // stands for the goal's next stage or for the whole goal.
        let mut queue = BinaryHeap::from([(Reverse(0_u64), 0_u32, false, ROOT)]);
        let (mut jobs, mut seen, mut order) = (Vec::new(), Set::default(), 0);
        while let Some((Reverse(slack), _, is_stage, id)) = queue.pop().filter(|_| jobs.len() < count) {
            let goal = self.goal(id);
            if is_stage {
                let above = std::iter::successors(Some(goal), |goal| goal.parents.first().map(|&id| self.goal(id)));
                let origin =
                    above.clone().filter(|goal| goal.task.phase == Phase::Stuck).last().map(|it| it.task.clone());
                let (proved, pending) = (self.proved.clone(), above.filter_map(Goal::as_lemma).collect());
                let (task, depth, stage) = (goal.task.clone(), goal.depth, goal.stage);
                jobs.push(Job { id, task, depth, stage, proved, pending, origin });
                continue;
            }
            if goal.cost == SOLVED || goal.cost == HOPELESS || !seen.insert(id) {
                continue;
            }
            let mut push = |cost: Cost, is_stage, id| {
                order += 1;
                queue.push((Reverse(slack + u64::from(cost.saturating_sub(goal.cost))), order, is_stage, id));
            };
            if goal.next_stage != HOPELESS {
                push(goal.next_stage, true, id);
            }
            for edge in goal.edges.iter().rev() {
                let cost = self.edge_cost(edge);
                if cost != HOPELESS {
                    // A goal that nobody has looked at may turn out to be false, so it goes before its siblings.
                    let mut children = edge.children.clone();
                    children.reverse();
                    children.sort_by_key(|&child| (self.goal(child).stage == 0, self.goal(child).cost));
                    children.into_iter().for_each(|child| push(cost, false, child));
                }
            }
        }
        jobs
    }

    /// Records what a job has found.
    pub fn merge(&mut self, id: NodeId, expansion: Expansion, estimate: &dyn Fn(&Task) -> Cost) {
        if self.goal(id).cost == SOLVED {
            return;
        }
        let (depth, own_estimate) = (self.goal(id).depth + 1, estimate(&self.goal(id).task));
        for found in expansion.moves {
            let script = found.script.into_iter().map(|entry| match entry {
                Entry::Step(step) => Item::Step(step),
                Entry::Hole(sequent, note) => {
                    Item::Hole(self.intern(Task { sequent: *sequent, phase: Phase::from_note(note) }, depth, estimate))
                }
                Entry::Conjecture(formula) => {
                    let task = Task { sequent: Sequent::closed(formula), phase: Phase::Simplify };
                    Item::Conjecture(self.intern(task, depth, estimate))
                }
            });
            let script: Vec<Item> = script.collect();
            self.add_edge(id, found.cost, script);
        }
        let goal = &mut self.goals[id as usize];
        goal.stage += 1;
        goal.next_stage = expansion.next_stage.map_or(HOPELESS, |cost| (own_estimate + cost).max(1));
        if expansion.is_false {
            goal.edges.clear();
        }
        self.update(id);
        self.tire(id);
    }

    /// Counts an expansion. Each layer has cheap moves without end, so one that gets nowhere must make way for the other.
    fn tire(&mut self, mut id: NodeId) {
        while let Some(&parent) = self.goal(id).parents.first() {
            let effort = &mut self.goals[id as usize].effort;
            *effort += 1;
            if effort.is_multiple_of(FRESH_EFFORT) {
                self.update(parent);
            }
            id = parent;
        }
    }

    fn add_edge(&mut self, id: NodeId, cost: Cost, script: Vec<Item>) {
        let mut children = SmallVec::<[NodeId; 4]>::new();
        for item in &script {
            if let Item::Hole(child) | Item::Conjecture(child) = item
                && !children.contains(child)
            {
                children.push(*child);
            }
        }
        let is_known = self.goal(id).edges.iter().any(|edge| edge.children == children && edge.cost <= cost);
        if is_known || children.iter().any(|&child| self.depends_on(child, id)) {
            return;
        }
        for &child in &children {
            let parents = &mut self.goals[child as usize].parents;
            if parents.last() != Some(&id) {
                parents.push(id);
            }
        }
        self.items += script.len();
        let is_choice_of_layer = self.goal(id).task.phase == Phase::Compare;
        let fatigue = if is_choice_of_layer { self.fatigue } else { 0 };
        self.goals[id as usize].edges.push(Edge { cost, fatigue, script, children });
    }

    /// Whether an unsolved `ancestor` is `id` or has a way down to it.
    fn depends_on(&self, ancestor: NodeId, id: NodeId) -> bool {
        if ancestor != id && (self.goal(ancestor).edges.is_empty() || self.goal(ancestor).cost == SOLVED) {
            return false;
        }
        let (mut pending, mut seen) = (vec![id], Set::default());
        while let Some(next) = pending.pop() {
            if next == ancestor {
                return true;
            }
            pending.extend(self.goal(next).parents.iter().filter(|&&parent| seen.insert(parent)));
        }
        false
    }

    /// Brings the costs of a goal and of those above it up to date.
    fn update(&mut self, id: NodeId) {
        let mut pending = VecDeque::from([id]);
        while let Some(id) = pending.pop_front() {
            let goal = self.goal(id);
            if goal.cost == SOLVED {
                continue;
            }
            let best = goal.edges.iter().enumerate().map(|(position, edge)| (self.edge_cost(edge), position)).min();
            let cost = best.map_or(HOPELESS, |(cost, _)| cost).min(goal.next_stage);
            if cost != goal.cost {
                for &parent in &goal.parents {
                    if !pending.contains(&parent) {
                        pending.push_back(parent);
                    }
                }
                if let Some(lemma) = goal.as_lemma().filter(|_| cost == SOLVED) {
                    self.proved = self.proved.iter().copied().chain([lemma]).collect();
                }
                let goal = &mut self.goals[id as usize];
                goal.cost = cost;
                goal.solution = best.filter(|_| cost == SOLVED).map(|(_, position)| position);
            }
        }
    }

    /// The steps that solve a goal. The conjectures that they use go to `lemmas`, each after those that it needs.
    pub fn extract(&self, id: NodeId, lemmas: &mut Vec<Lemma>) -> Vec<Step> {
        let script_of = |id| self.goal(id).edges[self.goal(id).solution.expect("a solved goal")].script.iter();
        let (mut steps, mut pending) = (Vec::new(), vec![script_of(id)]);
        while let Some(script) = pending.last_mut() {
            match script.next() {
                None => drop(pending.pop()),
                Some(Item::Step(step)) => steps.push(step.clone()),
                Some(&Item::Hole(child)) => pending.push(script_of(child)),
                Some(&Item::Conjecture(child)) => {
                    let formula = self.goal(child).task.sequent.goal;
                    if lemmas.iter().all(|lemma| lemma.formula != formula) {
                        let steps = self.extract(child, lemmas);
                        lemmas.push(Lemma { formula, steps });
                    }
                }
            }
        }
        steps
    }

    /// The shallowest unsolved goals where simplification ended, along the cheapest moves.
    pub fn stuck(&self, count: usize) -> Vec<&Sequent> {
        let (mut found, mut pending, mut seen) = (Vec::new(), VecDeque::from([ROOT]), Set::default());
        while let Some(goal) = pending.pop_front().filter(|_| found.len() < count).map(|id| self.goal(id)) {
            let is_stuck = matches!(goal.task.phase, Phase::Stuck | Phase::Sequent) && goal.depth > 0;
            if is_stuck || goal.edges.is_empty() {
                found.push(&goal.task.sequent);
            }
            // The first move is the one that the search thought most natural.
            if let Some(edge) = goal.edges.iter().min_by_key(|edge| edge.cost).filter(|_| !is_stuck || goal.depth < 3) {
                pending.extend(
                    edge.children.iter().filter(|&&child| self.goal(child).cost != SOLVED && seen.insert(child)),
                );
            }
        }
        found
    }
}
