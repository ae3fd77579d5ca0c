//! Things in the order of a number.

/// From the least key to the greatest. Equal ones keep their order.
pub(crate) fn sorted_by<T: Copy>(items: impl IntoIterator<Item = T>, key: impl Fn(T) -> f64) -> Vec<T> {
    let items: Vec<T> = items.into_iter().collect();
    let keys: Vec<f64> = items.iter().copied().map(key).collect();
    ranking(&keys).into_iter().map(|at| items[at]).collect()
}

/// A sort is much code, so all callers share this one.
fn ranking(keys: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..keys.len()).collect();
    places.sort_by(|a, b| keys[*a].total_cmp(&keys[*b]));
    places
}

#[test]
fn equal_keys_keep_their_order() {
    assert_eq!(sorted_by([3.0, -2.0, 1.0, 2.0, -1.0], f64::abs), [1.0, -1.0, -2.0, 2.0, 3.0]);
}
