//! Statistics that a few wild values cannot move.

/// The value under which this share of the values lie, or the default if there are none.
pub(crate) fn quantile<T: Copy + Default + Into<f64>>(values: impl IntoIterator<Item = T>, share: f64) -> T {
    select(&mut Vec::from_iter(values), share)
}

/// It is compiled once for each type of number, and not for each caller's iterator.
fn select<T: Copy + Default + Into<f64>>(values: &mut [T], share: f64) -> T {
    let Some(last) = values.len().checked_sub(1) else { return T::default() };
    let rank = (share * last as f64).round() as usize;
    *values.select_nth_unstable_by(rank, |a, b| (*a).into().total_cmp(&(*b).into())).1
}

/// Of an even number of values, the upper of the middle two.
pub(crate) fn median<T: Copy + Default + Into<f64>>(values: impl IntoIterator<Item = T>) -> T {
    quantile(values, 0.5)
}

/// The mean of the middle one or two values, unless there are none.
pub(crate) fn middle(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    let lower = -median(values.iter().map(|value| -value));
    (!values.is_empty()).then(|| 0.5 * (lower + median(values)))
}

#[test]
fn a_median_ignores_a_wild_value() {
    assert_eq!(median([3.0, 1e30, 1.0, 2.0, -4.0]), 2.0);
    assert_eq!(quantile([3.0f32, 1.0, 2.0], 1.0), 3.0);
    assert_eq!(median(Vec::<f64>::new()), 0.0);
}
