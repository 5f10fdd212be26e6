use crate::syntax::peers::Format::Pair;
use crate::syntax::peers::convert;
use crate::syntax::peers::testing::{assert_refused, assert_survives_damage, goal, on_large_stack, sides_agree};

fn assert_values(cases: &[(&str, &str)]) {
    for (term, value) in cases {
        assert!(sides_agree(Pair, &format!("{term} ||| {value}")), "{term} should give {value}");
    }
}

#[test]
fn different_values_do_not_agree() {
    assert!(!sides_agree(Pair, "1 ||| 2"));
    assert!(!sides_agree(Pair, "1 ||| _bot_"));
}

#[test]
fn precedence() {
    assert_values(&[
        ("10 - 3 - 2 * 2", "3"),
        ("10 - (3 - 2)", "9"),
        ("-7 mod 3, -7 / 2, 5 / 0, - - 1", "2, 0 - 4, 0, 1"),
        ("let f x = x, 2 in fst f 1", "1"),
        ("if true then 1, 2 else 3, 4", "1, 2"),
        ("if false then (); 5", "5"),
        ("let x = 1 in (); x, x;", "1, 1"),
        ("1 + if false then 1 else 2 + 3", "6"),
        ("true || false && false", "true"),
        ("false ==> false = false", "false"),
        ("1 :: 2 :: [], 3", "(1 :: (2 :: [])), 3"),
        ("match [] with x :: r -> (); 1 | [] -> 2; 3", "3"),
        ("begin 1 + 2 end * 3", "9"),
    ]);
}

#[test]
fn connectives_evaluate_both_operands() {
    assert_values(&[
        ("false && _bot_", "_bot_"),
        ("true || _bot_", "_bot_"),
        ("false => (fun f x -> f x) 0", "_bot_"),
        ("let id x = x in (true && id false, false || id true, true ==> id false)", "false, true, false"),
    ]);
}

#[test]
fn binders() {
    assert_values(&[
        ("(fun F n -> if n = 0 then 0 else n + F (n - 1)) 4", "10"),
        ("(fun f f -> f + 1) 1", "2"),
        ("let f x = x + 1 in let f x = f (f x) in f 0", "2"),
        ("let X = 1 in let x = 2 in let (roll, _, def') = X, 0, x in roll - def'", "-1"),
        ("let f () = 3 in let _ = f () in let () = () in f ()", "3"),
        ("(fun x {w | x as {w}} -> _sync_ (); _print_ x; x) (* ||| *) 1 # |||\n", "1"),
        ("_print_ _bot_", "_bot_"),
    ]);
}

#[test]
fn tuples_and_structural_equality() {
    assert_values(&[
        ("let t = 1, 2, (3, 4) in t[0/3], t[1/3], t[2/3][1/2]", "1, 2, 4"),
        ("let part = 9 in (1, 2, 3)[1/3 := part]", "1, 9, 3"),
        ("() = (), (1 :: []) == [], (1, true :: []) = (1, true :: []), ([] :: []) <> []", "true, false, true, true"),
        ("(1 :: 2 :: []) = (1 :: 3 :: [])", "false"),
        ("_bot_ = ()", "_bot_"),
    ]);
}

#[test]
fn the_annotation_ends_where_the_second_term_starts() {
    assert_eq!(
        goal(Pair, "fun x -> x |||_ int list * bool -> int list * bool (fun y -> _bot_)"),
        "goal g : (fun (x : list int * bool) -> x) ~ (fun (y : list int * bool) -> (diverge : list int * bool))"
    );
}

#[test]
fn refusals_name_their_place() {
    assert_refused(
        Pair,
        &[
            ("ref l = 0 in 1 ||| 1", "ref", "`ref` uses mutable state"),
            ("fun l -> !l ||| 1", "!", "`!` uses mutable state"),
            ("l := 1 ||| ()", ":=", "`:=` uses mutable state"),
            ("(1, 2, 3) ||| (1, (2, 3))", "(1, (2, 3))", "`int * (int * int)`, but `int * int * int`"),
            ("fun x -> x ||| fun y -> y", "|||", "write `|||_ TYPE`"),
            ("let id x = x in id 1; id true ||| true", "true", "`bool`, but `int`"),
            ("let f x = x + 1 in f = f ||| true", "f = f", "functions cannot be compared"),
            ("fun x -> x x ||| 1", "x", "contain itself"),
            ("(1, 2)[2/2] ||| 1", "2", "a width from 3"),
            ("true => true => true ||| true", "=>", "needs brackets"),
            ("y ||| 1", "y", "not defined"),
            ("1 (* ||| 1", "(*", "no `*)`"),
            ("1 ||| 1 ||| 1", "|||", "the end of the file"),
            ("1 ||| é", "é", "unexpected character"),
            ("", "", "the file ends"),
        ],
    );
}

#[test]
fn huge_input_is_refused() {
    let doubling: String = (0..60).map(|n| format!("let x{} = x{n}, x{n} in ", n + 1)).collect();
    let sources = [
        "(".repeat(100_000),
        format!("{}1 ||| 1", "1 + ".repeat(100_000)),
        format!("{}1 ||| 1", "(); ".repeat(100_000)),
        format!("fun f -> f{} ||| 1", " 1".repeat(100_000)),
        format!("[] |||_ int{} []", " list".repeat(100_000)),
        format!("let x0 = 1 in {doubling} 0 ||| 0"),
        " ".repeat(2_000_000),
    ];
    for source in sources {
        let message = on_large_stack(|| convert(Pair, &source, "g")).unwrap_err().message;
        assert!(["deep", "too large", "limit"].iter().any(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn damaged_input_is_refused_or_well_typed() {
    assert_survives_damage(
        Pair,
        "let rec f l = match l with [] -> 0 , [] | x :: r -> let (n , m) = f r in n + x , x :: m in \
         fun g -> if g 1 = [] && not (f [] == f (g 2)) then - fst (f []) else _bot_ \
         |||_ (int -> int list) -> int fun h -> h 0 ; (1 , 2 , 3) [ 1 / 3 := 4 ] [ 0 / 3 ]",
    );
}
