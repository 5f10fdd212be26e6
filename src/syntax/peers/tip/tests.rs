use crate::syntax::peers::Format::Tip;
use crate::syntax::peers::convert;
use crate::syntax::peers::testing::{
    assert_refused, assert_survives_damage, goal, goal_in, on_large_stack, sides_agree,
};

const LISTS: &str = "
    (declare-datatype Seq (par (e) ((stop) (more (first e) (rest (Seq e))))))
    (define-fun-rec has (par (e) (((x e) (s (Seq e))) Bool))
      (match s ((stop false) ((more y r) (or (= x y) (has x r))))))";

fn with_lists(commands: &str) -> String {
    format!("{LISTS} {commands}")
}

/// The ground formulas are true, and their negations are not.
fn assert_true(declarations: &str, formulas: &[&str]) {
    for formula in formulas {
        let is = |value: &str| sides_agree(Tip, &format!("{declarations} (prove (= {formula} {value}))"));
        assert!(is("true") && !is("false"), "{formula}");
    }
}

#[test]
fn core_and_integers() {
    assert_true(
        "(set-logic ALL) (set-info :status unsat) (define-const |the answer| Int 42) ; (\n",
        &[
            "(= (- 10 3 2) (- 10 (- 7 2)) (+ (* 2 2) 1))",
            "(= (div (- 7) 2) (- 4))",
            "(= (mod (- 7) (- 3)) (abs (- 2)))",
            "(= (div 100 5 2) 10)",
            "(and (< 1 2 3) (not (< 1 3 2)) (>= 2 2) (> 3 2) (<= 2 2))",
            "(and (distinct 1 2 3) (not (distinct 1 2 1)))",
            "(=> false true false)",
            "(xor true true true)",
            "(let ((x 1) (y 2)) (let ((x y) (y x)) (= (- x y) 1)))",
            "(! (= (ite (or) 0 |the answer|) 42) :named n)",
            "(= (@ (lambda ((x Int) (y Int)) (- x y)) 3 1) 2)",
        ],
    );
}

#[test]
fn data_and_structural_equality() {
    assert_true(
        LISTS,
        &[
            "(has 2 (more 1 (more 2 (_ stop Int))))",
            "(not (has (more 1 (_ stop Int)) (more (more 2 (_ stop Int)) (as stop (Seq (Seq Int))))))",
            "(and ((_ is stop) (_ stop Bool)) (not (is-more (_ stop Bool))))",
            "(match (_ stop Int) (((more x r) false) (other (= other (_ stop Int))) (stop false)))",
        ],
    );
}

#[test]
fn mutual_data_types_and_functions() {
    assert_true(
        &with_lists(
            "(declare-datatypes ((A 1) (B 1) (C 1) (Tag 0))
               ((par (x) ((a0 (av x)) (a1 (ab (B x)) (ac (Seq (C x))))))
                (par (y) ((b0 (bt Tag)) (b1 (bc (C y)) (bb (B y)))))
                (par (z) ((c1 (ca (A z)) (cb (B z)))))
                ((tag))))
             (define-funs-rec
               ((par (x) (sizeA ((a (A x))) Int)) (sizeB (par (y) (((b (B y))) Int))) (one () Int))
               ((match a (((a0 v) one) ((a1 b s) (+ one (sizeB b)))))
                (match b (((b0 t) one) ((b1 c r) (+ (sizeA (ca c)) (sizeB r)))))
                1))
             (define-fun leaf () (B Int) ((_ b0 Int) tag))
             (define-fun big ((n Int)) (A Int) (a1 (b1 (c1 (a0 n) leaf) leaf) (more (c1 (a0 0) leaf) (_ stop (C Int)))))",
        ),
        &["(= (sizeA (big 5)) 3)", "(and (= (big 5) (big 5)) (distinct (big 5) (big 6)))"],
    );
}

#[test]
fn arithmetic_at_a_sort_parameter_means_int() {
    assert_true(
        "(define-fun larger (par (t) (((x t) (y t)) t)) (ite (<= x y) y x))
         (define-fun largest (par (u v) (((x u) (w v)) u)) (larger x ((_ larger u) x x)))",
        &["(= ((_ largest Int Bool) 3 true) (larger 2 3))"],
    );
}

#[test]
fn formulas_become_premises_and_a_conclusion() {
    let cases = [
        (
            "(prove (forall ((s (Seq Int)) (n Int)) (=> (and (= s (more n s)) (distinct s (_ stop Int))) (has n s))))",
            "goal g (s : seq int) (n : int) assume s ~ More n s \
             assume not (equal_Seq [int] (fun (x y : int) -> x = y) s Stop) : has (fun (x y : int) -> x = y) n s ~ true",
        ),
        (
            "(prove (forall ((n Int)) (=> (exists ((k Int)) (= n (* 2 k))) (and (= (mod n 2) 0) (not (= n 1))))))",
            "goal g (n : int) (k : int) assume n ~ 2 * k : (n % 2, n = 1) ~ (0, false)",
        ),
        ("(prove (exists ((n Int)) (> n 0)))", "goal g assume forall (n : int). not (n > 0) : false ~ true"),
        (
            "(prove (par (a) (forall ((f (=> a a a)) (h (=> a (=> Int a)))) (= f f))))",
            "goal g [a] (f : a * a -> a) (h : a -> int -> a) (point : a) (point_2 : a) assume total f \
             assume forall (x : a) (x_2 : int). terminates (h x x_2) : f (point, point_2) ~ f (point, point_2)",
        ),
        (
            "(declare-sort U 0) (declare-fun f (U) U) (declare-const c U) (declare-const unused Int)
             (declare-datatype Box ((box (content U)))) (define-fun twice ((b Box)) U (f (f (content b))))
             (assert (forall ((u U)) (= (f u) u))) (assert (not (= (twice (box c)) c))) (check-sat)",
            "goal g [u] (some_u : u) (f : u -> u) (c : u) assume total f assume forall (u : u). f u ~ u : \
             twice [u] f (Box c) ~ c",
        ),
    ];
    for (commands, expected) in cases {
        assert_eq!(goal(Tip, &with_lists(commands)), expected);
    }
}

#[test]
fn a_sort_with_equality_is_int_only_if_no_premise_can_bound_its_size() {
    let free = with_lists("(prove (par (a) (forall ((x a)) (has x (more x (_ stop a))))))");
    assert_eq!(goal(Tip, &free), "goal g (x : a) : has equal_a x (More x Stop) ~ true");
    assert!(convert(Tip, &free, "g").unwrap().text.contains("type a = int"));
    let bounded = with_lists("(prove (par (a) (forall ((s (Seq a))) (=> (forall ((y a)) (has y s)) false))))");
    assert_eq!(
        goal(Tip, &bounded),
        "goal g [a] (some_a : a) (equal_a : a -> a -> bool) (s : seq a) assume forall (x : a). equal_a x x \
         assume forall (x y : a). (if equal_a x y then x else y) ~ y assume forall (y : a). has equal_a y s : false ~ true"
    );
}

#[test]
fn an_unspecified_value_is_arbitrary_for_a_proof_and_avoided_for_a_refutation() {
    let source = with_lists("(prove (forall ((s (Seq Int)) (n Int)) (=> (= (div 1 n) 0) (= (first s) 0))))");
    let conversion = convert(Tip, &source, "g").unwrap();
    assert_eq!(
        goal_in(&conversion.text),
        "goal g (unspecified_div : int -> int) (unspecified_first : seq int -> int) (s : seq int) (n : int) \
         assume total unspecified_div assume total unspecified_first assume div unspecified_div 1 n ~ 0 : \
         first unspecified_first s ~ 0"
    );
    let confirmation = conversion.confirmation.unwrap();
    assert!(confirmation.contains("| _ -> (diverge : e)") && confirmation.contains("if y = 0 then (diverge : int)"));
    assert_eq!(
        goal_in(&confirmation),
        "goal g (s : seq int) (n : int) assume terminates (div 1 n) assume div 1 n ~ 0 \
         assume terminates (first s) assume terminates 0 : first s ~ 0"
    );
    let specified = "(declare-datatype P ((p (left Int)))) (prove (= (div (left (p 4)) 2) 2))";
    assert_eq!(convert(Tip, specified, "g").unwrap().confirmation, None);
}

#[test]
fn unused_definitions_are_dropped() {
    let source = with_lists("(define-fun-rec f (par (a) (((x a)) Bool)) (f (more x (_ stop a)))) (prove true)");
    assert_eq!(convert(Tip, &source, "g").unwrap().text, "goal g :\n  true ~ true\n");
}

#[test]
fn what_cannot_be_expressed_is_refused() {
    assert_refused(
        Tip,
        &[
            ("(declare-datatype N (par (a) ((z) (s (p (N (N a)))))))", "N", "nested data type"),
            ("(declare-datatype W ((w (inner W))))", "W", "no finite value"),
            ("(declare-datatype P (par (a) ((p (x a))))) (declare-datatype W ((w (y (P W)))))", "W", "no finite value"),
            ("(define-fun-rec f (par (a) (((x a)) Bool)) (f 1)) (prove (f true))", "(f 1)", "polymorphic recursion"),
            ("(declare-sort F 1)", "1", "type operators"),
            ("(declare-const r Real)", "Real", "`Real` is not declared"),
            ("(prove (= 1.5 1.5))", "1.5", "reals"),
            ("(push 1)", "push", "not a supported command"),
            ("(prove (forall ((k (=> (=> Int Int) Int))) true))", "(k (=> (=> Int Int) Int))", "total"),
            ("(prove (not (forall ((f (=> Int Int))) false)))", "(f (=> Int Int))", "cannot quantify over functions"),
            ("(assert (forall ((x Int)) (exists ((y Int)) (< x y))))", "(exists ((y Int)) (< x y))", "a quantifier"),
            ("(prove (= true (forall ((b Bool)) b)))", "(forall ((b Bool)) b)", "a quantifier"),
            ("(prove true) (prove false)", "false", "a second"),
            ("(assert true) (check-sat) (assert false)", "assert", "after `check-sat`"),
        ],
    );
}

#[test]
fn mistakes_are_refused_at_their_place() {
    assert_refused(
        Tip,
        &[
            ("", "", "no `prove`"),
            ("(prove (not true)", "(", "never closed"),
            ("(prove |x)", "|", "never closed"),
            ("(prove (+ 1 true))", "true", "`Bool`, but `Int`"),
            ("(prove (f 1))", "f", "not declared"),
            ("(define-fun f () Int f)", "f", "not declared"),
            ("(declare-const c Int) (declare-const c Int)", "c", "twice"),
            (&with_lists("(prove (has 1 stop))"), "stop", "write `(_ stop SORT…)`"),
            (&with_lists("(prove (match (_ stop Int) ((stop true))))"), "(match (_ stop Int) ((stop true)))", "`more`"),
        ],
    );
}

#[test]
fn huge_input_is_refused() {
    let pair = "(declare-datatype P (par (a b) ((p (l a) (r b)))))";
    let sources = [
        "(".repeat(500_000),
        format!("(define-funs-rec ({}) ())", "(f () Int)".repeat(101)),
        format!("(prove (and{}))", " true".repeat(100_000)),
        format!("(prove {}true{})", "(xor ".repeat(1000), " true true true)".repeat(1000)),
        format!("{pair} (prove (let ((x 1)) {}true{}))", "(let ((x (p x x))) ".repeat(60), ")".repeat(60)),
    ];
    for source in sources {
        let message = on_large_stack(|| convert(Tip, &source, "g")).unwrap_err().message;
        assert!(["deep", "too large", "items"].iter().any(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn damaged_input_is_refused_or_well_typed() {
    let goal = "(declare-sort U 0) (declare-fun f (U Int) U)
        (prove (par (a) (forall ((x a) (u U) (s (Seq a)) (n Int))
          (=> (forall ((y a)) (has y s)) (= (f u n) u) (let ((y (first s))) (ite (< n (div n n)) (= x y) true))))))";
    assert_survives_damage(Tip, &with_lists(goal));
}
