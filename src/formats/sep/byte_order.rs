//! The byte order of floats whose header names none. By SEPlib's rule they are big-endian.
//!
//! In the wrong order a float's exponent comes from the end of its fraction. It then jumps at random from sample to
//! sample, or is near zero if the numbers are round.

/// Fewer samples say too little of how their exponents jump.
const FEWEST: usize = 16;

#[derive(Debug, PartialEq)]
pub(super) enum Finding {
    Big,
    Little,
    /// Little-endian is likelier, but big-endian gives numbers too.
    Either,
}

pub(super) fn of(bytes: &[u8]) -> Finding {
    let words = bytes.as_chunks::<4>().0.iter().filter(|word| **word != [0; 4]);
    let [big, little] = [f32::from_be_bytes, f32::from_le_bytes]
        .map(|value| words.clone().map(|word| value(*word).abs()).collect::<Vec<_>>());
    let share = |sizes: &[f32], range: std::ops::Range<f32>| {
        sizes.iter().filter(|size| range.contains(size)).count() as f64 / sizes.len().max(1) as f64
    };
    let [usual_if_big, usual_if_little] = [&big, &little].map(|sizes| share(sizes, 1e-16..1e12));
    let looks_little = usual_if_little > 0.6 && usual_if_little > usual_if_big + 0.2;
    // Round numbers in the wrong order have a steady exponent too, which is near zero.
    let is_rough_if_big = big.len() >= FEWEST
        && share(&little, 1e-35..1e35) > 0.6
        && roughness(&big) > 10.0 + 4.0 * roughness(&little);
    if is_rough_if_big || looks_little && share(&big, 1e-35..1e35) < 0.5 {
        Finding::Little
    } else if looks_little {
        Finding::Either
    } else {
        Finding::Big
    }
}

/// The mean step of the binary exponent from one sample to the next.
fn roughness(sizes: &[f32]) -> f64 {
    let steps = sizes.windows(2).map(|pair| (pair[0].to_bits() >> 23).abs_diff(pair[1].to_bits() >> 23));
    steps.map(f64::from).sum::<f64>() / sizes.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_show_their_order_and_are_never_taken_in_the_wrong_one() {
        let shapes: [fn(f32) -> f32; 6] = [
            |_| 1500.0,
            |x| 1500.0 + 0.6 * x,
            |x| 1e-8 * x.sin(),
            |x| 1e-22 * x.sin(),
            |x| 1e15 * x.cos(),
            f32::round,
        ];
        for shape in shapes {
            let samples = (0..500u16).map(|index| shape(index.into()));
            assert_eq!(of(&samples.clone().flat_map(f32::to_le_bytes).collect::<Vec<_>>()), Finding::Little);
            assert_eq!(of(&samples.flat_map(f32::to_be_bytes).collect::<Vec<_>>()), Finding::Big);
        }
        // It is 2e14 in one order, and 2.9 in the other.
        assert_eq!(of(&[0x57, 0x37, 0x39, 0x40].repeat(50)), Finding::Either);
    }
}
