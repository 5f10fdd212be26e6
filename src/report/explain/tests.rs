//! The proofs here are written by hand or found within a budget; no test depends on the steps that the search takes.

use super::{Explanation, sections};
use crate::api::on_large_stack;
use crate::kernel::{self, Arg, Certificate, Claim, Policy, Rule, Step};
use crate::lang::Store;
use crate::syntax::Program;

fn step(rule: Rule, args: &[Arg]) -> Step {
    Step { rule, args: args.into() }
}

/// Explains a proof of the first goal of `text`, which is given another name.
fn explained(text: &str, name: &str, prove: impl FnOnce(&Program, &Store) -> Vec<Step> + Send) -> Explanation {
    let explain = || {
        let program = Program::from_text("test.fmu", text)?;
        let store = program.store.scratch();
        let (statement, steps) = (program.goals[0].problem.statement.clone(), prove(&program, &store));
        let certificate = Certificate { name: name.into(), statement, claim: Claim::Holds, lemmas: Vec::new(), steps };
        kernel::check(&store, &certificate, Policy::default())?;
        Ok(sections::explain(&store, &program.names, &[], &certificate))
    };
    on_large_stack(explain).unwrap()
}

fn assumption() -> Step {
    step(Rule::Assumption, &[])
}

#[test]
fn a_loeb_hypothesis_is_stated_only_if_it_is_used() {
    let loeb = || step(Rule::Loeb, &[]);
    let unused = explained("goal g (p : Prop) : p |- p", "g", |_, _| vec![loeb(), assumption()]).to_text();
    assert!(!unused.contains("LOEB") && unused.contains("This follows by (1)."), "{unused}");

    let apply = step(Rule::Apply, &[Arg::Hyp(0), Arg::Number(1)]);
    let used = explained("goal g (p : Prop) : |>p => p |- p", "g", |_, _| vec![loeb(), apply, assumption()]).to_text();
    assert!(used.contains("(LH) ▷p") && used.contains("This is an instance of (1) with (LH)."), "{used}");
}

#[test]
fn a_chain_of_splits_is_one_split_by_constructor() {
    let text = "data t = A | B | C int t\ngoal g (v : t) : v ~ v";
    let text = explained(text, "g", |program, store| {
        let mut goals =
            kernel::Goals(vec![Claim::Holds.obligation(store, &program.goals[0].problem.statement).unwrap()]);
        let mut steps = Vec::new();
        while let Some(sequent) = goals.0.last() {
            let newest = sequent
                .scope
                .last()
                .filter(|&&it| sequent.next == 1 || store.type_of(it).is_ok_and(|ty| store.unfold_mu(ty).is_none()));
            steps.push(newest.map_or(step(Rule::CiuRefl, &[]), |&it| step(Rule::Cases, &[Arg::Expr(it)])));
            goals.step(store, Policy::default(), &|_| false, &steps[steps.len() - 1]).unwrap();
        }
        steps
    });
    let text = text.to_text();
    let cases: Vec<&str> = text.lines().filter(|line| line.contains("Case")).collect();
    assert_eq!(cases, ["  Case v = A:", "  Case v = B:", "  Case v = C n v':"], "{text}");
}

#[test]
fn names_stay_text() {
    let name = r"</title><script>\input{x}$&%#_^~é";
    let explanation =
        explained("goal g (x_1 : int) : x_1 % 2 < 1 ~ x_1 % 2 < 1", name, |_, _| vec![step(Rule::CiuRefl, &[])]);

    let html = explanation.to_html();
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let page = roxmltree::Document::parse_with_options(&html, options).unwrap();
    assert!(page.descendants().all(|node| !node.has_tag_name("script")));
    assert_eq!(page.descendants().find(|node| node.has_tag_name("title")).unwrap().text(), Some(name));
    assert!(page.descendants().any(|node| node.text().is_some_and(|text| text.contains("x_1 % 2 < 1"))));

    let latex = explanation.to_latex();
    let body = latex.split_once(r"\begin{document}").unwrap().1;
    assert!(body.is_ascii() && !body.contains(r"\input") && !body.contains(['&', '#', '_', '^']), "{body}");
    assert_eq!(body.matches('{').count(), body.matches('}').count());
}

#[test]
fn a_long_formula_breaks_between_its_parts() {
    let part = "fun (n : int) -> if n = 1000000 then n * n else n + 2000000";
    let text = format!("goal g : ({part}, {part}) ~ ({part}, {part})");
    let text = explained(&text, "g", |_, _| {
        vec![step(Rule::AndIntro, &[]), step(Rule::CiuRefl, &[]), step(Rule::CiuRefl, &[])]
    });
    let text = text.to_text();
    assert_eq!(text.matches(&part.replace("->", "→")).count(), 4, "{text}");
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
}

fn assert_bounded(explanation: &Explanation) {
    let text = explanation.to_text();
    assert!(text.lines().count() < 5000 && text.contains("not shown"), "{} lines", text.lines().count());
    roxmltree::Document::parse(&explanation.to_html_fragment()).unwrap();
}

/// Splits on `b`, and forgets which case it is.
fn splitting(program: &Program) -> [Step; 2] {
    let variable = program.goals[0].problem.statement.binders[0].1;
    [step(Rule::Split, &[Arg::Expr(variable)]), step(Rule::Weaken, &[Arg::Hyp(0)])]
}

#[test]
fn a_deep_tree_of_100_000_steps_is_cut_short() {
    assert_bounded(&explained("goal g (b : bool) : |- true", "g", |program, _| {
        let [split, forget] = splitting(program);
        let level = [split, assumption(), forget];
        level.iter().cycle().take(99_999).cloned().chain([assumption()]).collect()
    }));
}

#[test]
fn a_wide_tree_is_cut_short() {
    assert_bounded(&explained("goal g (b : bool) : |- true", "g", |program, _| {
        let [split, forget] = splitting(program);
        let doubled = |proof: Vec<Step>, _| {
            [&[split.clone(), forget.clone()], &proof[..], std::slice::from_ref(&forget), &proof].concat()
        };
        (0..13).fold(vec![assumption()], doubled)
    }));
}

#[cfg(feature = "search")]
mod found {
    use std::sync::Arc;

    use super::Explanation;
    use crate::source::{Source, Terms};
    use crate::{Answer, Goals, Options};

    fn explained(file: &str, goal: &str) -> String {
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmarks").join(file);
        let options = Options { timeout: None, max_nodes: Some(5000), jobs: 1 };
        let (Answer::Proved { certificate } | Answer::Refuted { certificate, .. }) =
            Goals::load(&path).unwrap().prove(goal, &options).unwrap()
        else {
            panic!("{goal} is not decided")
        };
        let explain = || Explanation::of_text(&Arc::new(Source::load(&path, None)?), certificate, Terms::usual(true));
        crate::api::on_large_stack(explain).unwrap().to_text()
    }

    #[track_caller]
    fn assert_says(text: &str, phrases: &[&str]) {
        phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "no {phrase:?} in\n{text}"));
    }

    #[test]
    fn minimal_invariance_reads_like_the_paper() {
        let text = explained("paper.fmu", "minimal_invariance");
        assert!(text.lines().count() <= 60, "{text}");
        assert_says(&text, &["LOEB", "(LH)", "FUNEXT", "WEAK-LATER", "SYM-BIND", "Case ", "inl ()", "inr ", "project"]);
    }

    #[test]
    fn a_relation_is_defined_once_and_then_named() {
        let text = explained("paper.fmu", "flag_objects");
        assert_eq!(text.matches("R = {").count(), 1, "{text}");
        assert_says(&text, &["Relate bool and int by", "⟦fld R⟧", "(true, 0) ∈ ", "(bflip, iflip) ∈ "]);
    }

    #[test]
    fn an_induction_is_in_the_names_of_the_file() {
        let text = explained("induction.fmu", "reverse_twice");
        assert_says(&text, &["By induction on", "(IH", "= Nil", "= Cons ", "reverse l"]);
        assert!(!text.contains("fix ") && !text.contains("roll "), "{text}");
    }

    #[test]
    fn a_stream_is_shown_as_the_call_that_made_it() {
        let text = explained("streams.fmu", "map_iterate");
        assert_says(&text, &["LOEB", "(LH"]);
        assert!(!text.contains("roll (fun") && !text.contains("roll [stream"), "{text}");
    }

    #[test]
    fn a_name_for_v_or_e_is_shown_as_what_it_stands_for() {
        let text = explained("logic_derivable.fmu", "red");
        assert_says(&text, &["(e1, e2) ∈ E⟦r⟧", ") ∈ r ⇒"]);
        assert!(!text.contains('{') && !text.contains("the relation"), "{text}");
        assert_eq!(text.matches("(e1', e2) ∈ E⟦r⟧\n").count(), 1, "{text}");
    }

    #[test]
    fn a_lemma_of_the_file_keeps_the_names_of_its_binders() {
        let text = explained("frontier_hinted.fmu", "int_sets");
        assert_says(&text, &["Lemma adding_visits. For all (x : int) (t : tree int)"]);
    }

    #[test]
    fn each_case_of_a_disjunction_has_one_disjunct() {
        let text = explained("representations.fmu", "traffic_light");
        let cases: Vec<&str> = text.lines().filter(|line| line.contains("Case")).collect();
        assert!(cases.len() >= 3 && cases.iter().all(|case| !case.contains('∨')), "{text}");
    }

    #[test]
    fn a_pair_of_two_types_is_named_after_neither() {
        assert_says(&explained("abstraction.fmu", "warm_up"), &["Relate int and bool", "(x1, x2) ∈ V⟦R⟧"]);
    }

    #[test]
    fn a_refutation_is_its_counterexample() {
        assert_says(&explained("paper.fmu", "free_theorem_converse"), &["Refuted", "h = fun", "right side diverges"]);
    }
}
