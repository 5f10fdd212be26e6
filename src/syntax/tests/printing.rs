//! What the printer writes.

use std::path::Path;

use super::{Fixture, on_large_stack, run};
use crate::lang::{Machine, Node, Op, Order};
use crate::syntax::{Printer, Program, read_file};

#[test]
fn terms_are_printed_as_a_person_would_write_them() {
    let fixture = Fixture::new("");
    for text in [
        "map (fun (n : int) -> n * (n - 1) - -2) (Cons (-1) Nil)",
        "fun [a] (l : list a) -> match l with Nil -> None [a] | Cons x _ -> Some x",
        "fun (c : colour) -> match c with Red -> 0 | Green -> (let n = 1 in n) | Blue -> 2",
        "fun (b c : bool) -> not (b || c) && (b <> c || b = (1 < 2))",
        "fun ((n, _, f) : int * bool * (int -> int)) -> f n; let (m, k) = (n, f 1) in -(m + k)",
        "fun (p : counter) -> unpack p as a, (x, f) in pack a, (x, f) as counter",
        "fun (v : int + bool) -> case v of inl n -> inr [bool + int] n | inr b -> inl b",
        "(fix f (n : int) -> roll (fun (_ : unit) -> (n, f (n + 1))) : int -> stream int)",
        "fun (b : bool) -> if b then 1 else if not b then 2 else (b; 3)",
        "(Nil [int], id [bool], length (Nil [colour]), (diverge : forall a b. a -> b))",
    ] {
        assert_eq!(fixture.show(fixture.term(text)), text.replace("(b c : bool)", "(b : bool) (c : bool)"));
    }
    let plain = Printer::plain(&fixture.store).show(fixture.term("Cons (id 1) Nil"));
    assert_eq!(plain, "roll [mu a. unit + int * a] (inr ((fun [a] (x : a) -> x) 1, roll (inl ())))");
}

#[test]
fn hidden_names_are_not_used() {
    let fixture = Fixture::new(
        "def old (n : int) = n + 1  def keep = (old, Red)  def old = 0  data new = Red int  def n = 5
         goal g [list] (id : int) (x : int) (x : bool) : (fun [a] (y : a) -> y) ~ diverge",
    );
    assert_eq!(fixture.eval("(fst keep, 1, snd keep)"), "(fun (m : int) -> m + 1, 1, None [option unit])");
    assert_eq!(
        fixture.printer().statement("goal", "g", &fixture.program.goals[0].problem.statement),
        "goal g [list] (id x : int) (x' : bool) : (fun [a] (y : a) -> y) ~ (diverge : forall a. a -> a)"
    );
}

#[test]
fn free_variables_keep_their_names_and_literals_are_arithmetic() {
    let fixture = Fixture::new("");
    let store = &fixture.store;
    let [x, y, l] =
        [(7, "int"), (8, "int"), (9, "list int")].map(|(name, ty)| store.value_variable(name, fixture.ty(ty)));
    let mut printer = fixture.printer();
    printer.name(x, "count");
    assert_eq!(printer.show(store.calc(Op::Sub, store.calc(Op::Mul, x, store.int(2)), store.int(3))), "2 * count - 3");
    assert_eq!(printer.show(store.calc(Op::Sub, store.int(1), y)), "-n + 1");
    assert_eq!(printer.show(store.holds(store.calc(Op::Le, x, y), false)), "count > n");
    assert_eq!(printer.show(store.add(Node::Evals(y, x, store.size(l)))), "n ~>>{#l} count");
}

#[test]
fn an_opened_definition_is_refolded() {
    let fixture = Fixture::new(
        "def rec even [a] (x : a) (n : int) : bool = n = 0 || odd x (n - 1)
         and odd [a] (x : a) (n : int) : bool = n > 0 && even x (n - 1)",
    );
    let refolded = |term| {
        let mut printer = fixture.printer();
        let folded = printer.refold(term);
        printer.show(folded)
    };
    for text in ["map [int] [bool]", "map (fun (n : int) -> n > 0)", "(length [int], 1)", "even ()", "odd [int]"] {
        assert_eq!(refolded(run(&fixture.store, fixture.term(text)).unwrap().0), text);
    }
    let mut machine = Machine::new(&fixture.store, Order::LeftToRight, fixture.term("even () 5"));
    (0..6).for_each(|_| assert!(machine.step()));
    assert_eq!(refolded(machine.term()), "5 = 0 || odd () (5 - 1)");
}

#[test]
fn shared_terms_are_abbreviated_and_read_back() {
    on_large_stack(|| {
        let fixture = Fixture::new("");
        let store = &fixture.store;
        let double = |start, node: &dyn Fn(_) -> Node, times| (0..times).fold(start, |it, _| store.add(node(it)));
        let sum = |start, times| double(start, &|it| Node::Prim(Op::Add, it, it), times);
        let ty = double(fixture.ty("int"), &|it| Node::Arrow(it, it), 17);
        let open = store.add(Node::Lam(fixture.ty("int"), sum(store.add(Node::Bound(0)), 18)));
        for term in [sum(store.int(1), 24), open, store.add(Node::Diverge(ty))] {
            let text = fixture.show(term);
            assert!(text.len() < 1000, "{text}");
            assert_eq!(fixture.term(&text), term);
        }
        assert_eq!(fixture.ty(&fixture.show(ty)), ty);
        assert!(fixture.show(sum(store.int(1), 200)).len() < 10_000);
        assert!(fixture.show(double(store.add(Node::True), &|it| Node::Or(it, it), 200)).ends_with('…'));
    });
}

fn files_under(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "fmu")).collect()
}

#[test]
fn each_benchmark_is_well_typed_and_reads_back_with_and_without_names() {
    on_large_stack(|| {
        let mut goals = 0;
        for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmarks")) {
            let fixture = Fixture::of(Program::load(&path).unwrap_or_else(|error| panic!("{error}")));
            let store = &fixture.store;
            for (name, term, ty) in fixture.program.names.definitions() {
                assert_eq!(store.type_of(term), Ok(ty), "{name}");
            }
            let (mut text, mut expected) = (read_file(&path).unwrap(), Vec::new());
            for statement in fixture.program.goals.iter().map(|goal| &goal.problem.statement) {
                for mut printer in [fixture.printer(), Printer::plain(store)] {
                    text +=
                        &format!("\n{}", printer.statement("goal", &format!("again'{}", expected.len()), statement));
                    expected.push(store.fingerprint(statement.formula(store)));
                }
            }
            let again =
                Fixture::of(Program::from_text(&path.to_string_lossy(), &text).unwrap_or_else(|it| panic!("{it}")));
            let added = again.program.goals[fixture.program.goals.len()..].iter();
            let found: Vec<_> =
                added.map(|it| again.store.fingerprint(it.problem.statement.formula(&again.store))).collect();
            assert_eq!(found, expected, "{}", path.display());
            goals += fixture.program.goals.len();
        }
        assert!(goals > 100);
    });
}
