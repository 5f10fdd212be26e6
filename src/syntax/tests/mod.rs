mod declarations;
mod errors;
mod files;
mod generator;
mod limits;
mod logic;
mod matching;
mod printing;
mod properties;
mod terms;

use super::{Printer, Program, STACK_SIZE};
use crate::lang::{Expr, Machine, Order, Store};

/// Declarations that most tests have in scope.
const PRELUDE: &str = "
    data option a = None | Some a
    data list a = Nil | Cons a (list a)
    data colour = Red | Green | Blue
    type stream a = mu s. unit -> a * s
    type counter = exists a. a * (a -> int)
    def id [a] (x : a) = x
    def rec map [a] [b] (f : a -> b) (l : list a) : list b =
      match l with Nil -> Nil | Cons x xs -> Cons (f x) (map f xs)
    def rec length [a] (l : list a) : int = match l with Nil -> 0 | Cons _ xs -> 1 + length xs
";

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

/// The value of a closed term, if it has one within 100,000 steps, and the unroll steps taken.
fn run(store: &Store, term: Expr) -> Option<(Expr, u64)> {
    let mut machine = Machine::new(store, Order::LeftToRight, term);
    let steps = (0..100_000).take_while(|_| machine.step()).count();
    assert!(steps == 100_000 || machine.result().is_some(), "stuck");
    Some((machine.result()?, machine.unrolls))
}

/// A program, with a store in which to read more.
struct Fixture {
    program: Program,
    store: Store,
}

impl Fixture {
    /// The prelude and then `text`.
    #[track_caller]
    fn new(text: &str) -> Fixture {
        Fixture::of(Program::from_text("test.fmu", &format!("{PRELUDE}\n{text}")).unwrap_or_else(|it| panic!("{it}")))
    }

    fn of(program: Program) -> Fixture {
        Fixture { store: program.store.scratch(), program }
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(&self.store, &self.program.names)
    }

    fn show(&self, expr: Expr) -> String {
        self.printer().show(expr)
    }

    /// Reads a term, and checks the type that inference gave it against the core's own rules.
    #[track_caller]
    fn term(&self, text: &str) -> Expr {
        let (term, ty) = self.program.term(&self.store, text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(self.store.type_of(term), Ok(ty), "{text}");
        term
    }

    #[track_caller]
    fn ty(&self, text: &str) -> Expr {
        self.program.ty(&self.store, text).unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn formula(&self, text: &str) -> Expr {
        self.program.formula(&self.store, text).unwrap_or_else(|error| panic!("{error}"))
    }

    /// The printed value of a term, or `diverges`.
    #[track_caller]
    fn eval(&self, text: &str) -> String {
        run(&self.store, self.term(text)).map_or("diverges".into(), |(value, _)| self.show(value))
    }

    #[track_caller]
    fn assert_values(&self, table: &[(&str, &str)]) {
        table.iter().for_each(|(text, value)| assert_eq!(self.eval(text), *value, "{text}"));
    }

    /// Checks that the two texts of each row are one core term.
    #[track_caller]
    fn assert_same_terms(&self, table: &[(&str, &str)]) {
        table.iter().for_each(|(a, b)| assert_eq!(self.term(a), self.term(b), "{a}  and  {b}"));
    }

    #[track_caller]
    fn assert_types(&self, table: &[(&str, &str)]) {
        table.iter().for_each(|(text, ty)| assert_eq!(self.store.type_of(self.term(text)), Ok(self.ty(ty)), "{text}"));
    }
}

/// Checks that each text is refused after the prelude, at its `§`, with a message that holds the given words.
#[track_caller]
fn assert_refused(table: &[(&str, &str)]) {
    let first_line = PRELUDE.matches('\n').count() as u32 + 1;
    for (marked, words) in table {
        let text = format!("{PRELUDE}{}", marked.replace('§', ""));
        let Err(error) = Program::from_text("test.fmu", &text) else { panic!("accepted: {marked}") };
        assert!(error.message().contains(words), "{marked}\n{error}");
        let column = marked.chars().position(|c| c == '§').expect("the place is marked") as u32 + 1;
        assert_eq!(
            error.place().map(|place| (place.line, place.column)),
            Some((first_line, column)),
            "{marked}\n{error}"
        );
    }
}
