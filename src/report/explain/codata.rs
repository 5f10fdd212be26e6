//! Shows the value of a lazy constructor, such as `roll (fun () -> …)`, as the call `map f s` that gave it.

use crate::lang::{Expr, Map, Node, Store};
use crate::syntax::Names;

/// The variables that open definitions are numbered from here, far from those of any proof.
const FIRST_PARAMETER: u32 = 3 << 30;

/// A value and a term that evaluates to it, with the parameters of a definition as loose indices.
struct Fold {
    value: Expr,
    call: Expr,
    parameters: usize,
}

pub struct Codata(Vec<Fold>);

impl Codata {
    pub fn of(store: &Store, names: &Names) -> Codata {
        let mut folds = Vec::new();
        for (_, definition, _) in names.definitions() {
            let (call, value, variables) = saturated(store, definition);
            let Node::Roll(_, content) = store.node(value) else { continue };
            if !variables.is_empty() && store.is_value(value) && has_function(store, content) {
                let mut add = |value, call| {
                    let [value, call] = [value, call].map(|it| store.abstract_over(it, &variables));
                    folds.push(Fold { value, call, parameters: variables.len() });
                };
                add(value, call);
                add(content, store.add(Node::Unroll(call)));
            }
        }
        Codata(folds)
    }

    pub fn refold(&self, store: &Store, expr: Expr) -> Expr {
        if self.0.is_empty() { expr } else { self.refolded(store, expr, &mut Map::default()) }
    }

    fn refolded(&self, store: &Store, expr: Expr, memo: &mut Map<Expr, Expr>) -> Expr {
        if let Some(&known) = memo.get(&expr) {
            return known;
        }
        // Only a value with no bound variable, so that the text of a definition stays as it is.
        let folds = if store.is_value(expr) && store.loose(expr) == 0 { &self.0[..] } else { &[] };
        let call = folds.iter().find_map(|fold| {
            let mut arguments = vec![None; fold.parameters];
            fits(store, fold.value, expr, 0, &mut arguments).then_some(())?;
            let arguments: Vec<Expr> = arguments.into_iter().rev().collect::<Option<_>>()?;
            let is_argument = |&it: &Expr| store.is_value(it) || store.type_of(it).is_err();
            arguments.iter().all(is_argument).then_some((fold.call, arguments))
        });
        let result = match call {
            Some((call, arguments)) => {
                let arguments: Vec<Expr> = arguments.into_iter().map(|it| self.refolded(store, it, memo)).collect();
                store.instantiate(call, &arguments)
            }
            None => store.add(store.node(expr).map(|child, _| self.refolded(store, child, memo))),
        };
        memo.insert(expr, result);
        result
    }
}

/// A definition applied to a variable for each of its parameters, its body there, and those variables.
fn saturated(store: &Store, definition: Expr) -> (Expr, Expr, Vec<Expr>) {
    let (mut call, mut body, mut variables) = (definition, definition, Vec::new());
    loop {
        let name = FIRST_PARAMETER + variables.len() as u32;
        let (variable, apply): (_, fn(Expr, Expr) -> Node) = match store.node(body) {
            Node::Lam(domain, _) | Node::Fix(domain, ..) => (store.value_variable(name, domain), Node::App),
            _ => (store.type_variable(name), Node::TypeApp),
        };
        body = match store.node(body) {
            Node::Fix(.., inside) => store.instantiate(inside, &[body, variable]),
            Node::Lam(_, inside) | Node::TypeLam(inside) => store.instantiate(inside, &[variable]),
            _ => return (call, body, variables),
        };
        call = store.add(apply(call, variable));
        variables.push(variable);
    }
}

fn has_function(store: &Store, value: Expr) -> bool {
    let mut found = false;
    store.walk(value, |part| {
        found |= matches!(store.node(part), Node::Lam(..));
        !found
    });
    found
}

/// Whether `template` becomes `expr`, under `binders` binders, with its loose indices as in `holes`.
fn fits(store: &Store, template: Expr, expr: Expr, binders: u32, holes: &mut [Option<Expr>]) -> bool {
    let (wanted, found) = (store.node(template), store.node(expr));
    match wanted {
        _ if store.loose(template) <= binders => template == expr,
        Node::Bound(index) => store.loose(expr) == 0 && *holes[(index - binders) as usize].get_or_insert(expr) == expr,
        _ => {
            let mut children = wanted.children().into_iter().zip(found.children());
            wanted.shape() == found.shape()
                && children.all(|((template, more), (expr, _))| fits(store, template, expr, binders + more, holes))
        }
    }
}
