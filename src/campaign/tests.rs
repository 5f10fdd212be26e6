use std::path::Path;

use super::{Campaign, FAMILY_SIZE};
use crate::api::on_large_stack;

#[test]
fn a_slice_of_the_campaign_finds_no_fault() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmarks");
    // Spread out, so that goals of several files take part.
    let slices = |campaign: Campaign| (0..20).map(|at| campaign.run(at * 14..at * 14 + 2, 2)).collect();
    let tallies: Vec<_> = on_large_stack(|| Campaign::load(&folder).and_then(slices)).unwrap();
    let tally = tallies.into_iter().reduce(super::Tally::plus).unwrap();
    assert!(tally.faults.is_empty(), "{}", tally.faults.join("\n\n"));
    assert_eq!(tally.proved + tally.refuted + tally.unknown, 40 * FAMILY_SIZE);
    assert!(tally.proved > 40 && tally.refuted > 40 && tally.moved > 40 && tally.steps > 1000, "{tally:?}");
}
