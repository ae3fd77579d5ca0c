//! Gathers of unequal cost, divided into runs that take about equally long.

use std::ops::Range;

/// So many runs that follow each other and cover all costs, of which the dearest is as cheap as it can be. Only with
/// more runs than costs are the last ones empty. The costs must be finite, and none negative.
pub(super) fn runs(costs: &[f64], count: usize) -> Vec<Range<usize>> {
    let mut sums = vec![0.0];
    costs.iter().for_each(|cost| sums.push(sums[sums.len() - 1] + cost));
    let filled_to = |limit: f64| -> Vec<Range<usize>> {
        let mut start = 0;
        let run = |later_runs: usize| {
            let within_limit = sums.partition_point(|sum| sum - sums[start] <= limit) - 1;
            let end =
                within_limit.min(costs.len().saturating_sub(later_runs)).max(start + 1).min(costs.len());
            std::mem::replace(&mut start, end)..end
        };
        (0..count).rev().map(run).collect()
    };
    let mut too_little = 0.0;
    let mut enough = sums[costs.len()];
    for _ in 0..f64::MANTISSA_DIGITS {
        let limit = enough.midpoint(too_little);
        let covers_all = filled_to(limit).last().is_some_and(|run| run.end == costs.len());
        *(if covers_all { &mut enough } else { &mut too_little }) = limit;
    }
    filled_to(enough)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_dear_gather_has_a_rank_to_itself_and_no_rank_is_idle_without_need() {
        assert_eq!(runs(&[1.0, 1.0, 1.0, 5.0, 2.0, 2.0], 3), [0..3, 3..4, 4..6]);
        assert_eq!(runs(&[1.0; 9], 4), [0..3, 3..6, 6..8, 8..9]);
        assert_eq!(runs(&[1.0], 3), [0..1, 1..1, 1..1]);
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]
        #[test]
        fn no_other_three_runs_end_sooner(costs in prop::collection::vec(0.0..9.0, 0..12)) {
            let dearest = |runs: &[Range<usize>]| {
                runs.iter().map(|run| costs[run.clone()].iter().sum()).fold(0.0, f64::max)
            };
            let found = runs(&costs, 3);
            prop_assert!(found.iter().cloned().flatten().eq(0..costs.len()));
            for (first, second) in (0..=costs.len()).flat_map(|second| (0..=second).map(move |it| (it, second))) {
                prop_assert!(dearest(&found) <= dearest(&[0..first, first..second, second..costs.len()]) + 1e-9);
            }
        }
    }
}
