//! A short filter `f` for each gather, for its coupling and its wavelet. The residual is then
//!
//! ```text
//! d - f * u,     u = the modelled data
//! ```
//!
//! The filters and the model are fitted in turn. It is the modelled data that are filtered, since a filter of the
//! recorded ones would shrink to be rid of their noise.

use super::filter::Lags;
use super::weights::{Through, Weights};
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::imaging::Settings;
use crate::solve::Vector;
use crate::solve::normal::{self, NormalEquations};

/// A filter reaches this many periods of the wavelet's peak to either side, which is enough to turn its phase.
const REACH: f64 = 1.0;

/// What a change of a filter costs, over the energy of its gather. It keeps empty bands as they are.
const DAMPING: f64 = 0.01;

pub(crate) struct Matching {
    /// The data `d`.
    data: Vector,
    /// A block of taps for each gather.
    pub filters: Vector,
    /// The filters' mean is this number. Divided by it they average to no change, and the model is multiplied.
    pub mean_gain: f64,
    lags: Lags,
    ranks: Ranks,
}

impl Matching {
    /// Filters that change nothing.
    pub(super) fn new(data: Vector, settings: &Settings, ranks: Ranks) -> Result<Self> {
        let lags = Lags::new(settings, REACH);
        let spike: Vec<f32> = lags.spike().into_iter().map(|tap| tap as f32).collect();
        let filters = data.with_blocks(data.lengths().map(|_| Ok(spike.clone())))?;
        Ok(Self { data, filters, mean_gain: 1.0, lags, ranks })
    }

    /// `d - f * u`, from `d - u`.
    pub(super) fn residual(&self, unmatched: &Vector) -> Result<Vector> {
        let modelled = self.data.clone().plus(-1.0, unmatched)?;
        self.filter(modelled, 1)?.combined(-1.0, 1.0, &self.data)
    }

    /// Convolves each gather with its filter, or with a `direction` of -1 does the transpose of that.
    pub(super) fn filter(&self, data: Vector, direction: isize) -> Result<Vector> {
        data.par_map(&|index, block| {
            self.lags.convolve(block, &self.filters.block(index)?, direction);
            Ok(())
        })
    }

    /// Finds the filters that best explain the data, given `d - u`, the weights, and those of a robust norm.
    pub(super) fn fit(
        &mut self,
        unmatched: &Vector,
        weights: &Weights,
        robust: Option<&Vector>,
    ) -> Result<()> {
        let modelled = self.data.clone().plus(-1.0, unmatched)?;
        let mut all = NormalEquations::new(self.lags.count());
        let mut filters = Vec::new();
        for index in 0..modelled.lengths().len() {
            // A filter all but commutes with the weights, so they are applied once and not for every tap.
            let weighed =
                |vector: &Vector| weights.weighed(Through::Half, index, vector.block(index)?.to_vec());
            let robust = robust.map(|robust| robust.block(index)).transpose()?;
            let equations = self.lags.equations(
                &weighed(&self.data)?,
                &weighed(&modelled)?,
                robust.as_ref().map(|it| &it[..]),
            );
            all += &equations;
            filters.push(self.lags.solve(equations, DAMPING, 1.0));
        }
        self.ranks.sum(all.matrix.as_mut_slice());
        self.centre(&mut filters, &all.matrix.as_slice().chunks(self.lags.count()).collect::<Vec<_>>());
        let spike = self.lags.spike();
        let taps = |filter: &Option<Vec<f64>>| {
            filter.as_ref().unwrap_or(&spike).iter().map(|it| *it as f32).collect()
        };
        self.filters = self.data.with_blocks(filters.iter().map(|filter| Ok(taps(filter))))?;
        Ok(())
    }

    /// Takes out of the filters what they have in common, which the image could take up as well. What is left of
    /// their mean is a number. Their mean energy, which `products` measures, is made that of no change.
    fn centre(&mut self, filters: &mut [Option<Vec<f64>>], products: &[&[f64]]) {
        let middle = self.lags.count() / 2;
        let mut sums = vec![0.0; self.lags.count()];
        filters.iter().flatten().for_each(|filter| normal::add(&mut sums, 1.0, filter));
        let mut count = [filters.iter().flatten().count() as f64];
        self.ranks.sum(&mut sums);
        self.ranks.sum(&mut count);
        let [count] = count;
        if count == 0.0 {
            return;
        }
        let unchanged = products[middle][middle];
        let gain = normal::dot(products[middle], &sums) / (count * unchanged);
        let mut energy = [0.0];
        for filter in filters.iter_mut().flatten() {
            normal::add(filter, -1.0 / count, &sums);
            filter[middle] += gain;
            energy[0] +=
                products.iter().zip(&*filter).map(|(row, tap)| tap * normal::dot(row, filter)).sum::<f64>();
        }
        self.ranks.sum(&mut energy);
        let size = (energy[0] / (count * unchanged)).sqrt().max(f64::MIN_POSITIVE);
        filters.iter_mut().flatten().flatten().for_each(|tap| *tap /= size);
        self.mean_gain = gain / size;
    }
}

#[cfg(test)]
mod tests {
    use super::super::filter::add_delayed;
    use super::*;
    use crate::solve::testing::{noise, samples};
    use crate::{Axis, Wavelet};

    const DATA: [usize; 2] = [20 * 100, 30 * 100];

    fn settings() -> Settings {
        Settings::new(Wavelet::ricker(20.0), Axis::new(100, 0.0, 0.008))
    }

    #[test]
    fn the_filters_pass_the_dot_product_test() -> Result<()> {
        let mut matching = Matching::new(noise(&DATA, 1), &settings(), Ranks::alone())?;
        matching.filters = noise(&[matching.lags.count(); 2], 2);
        let [a, b] = [3, 4].map(|seed| noise(&DATA, seed));
        let gap = matching.filter(a.clone(), 1)?.dot(&b)? - a.dot(&matching.filter(b, -1)?)?;
        assert!(gap.abs() < 1e-3, "{gap}");
        Ok(())
    }

    #[test]
    fn opposite_couplings_are_found_and_average_to_no_change() -> Result<()> {
        let modelled = noise(&DATA, 1);
        let coupled = modelled.clone().map(|gather, block| {
            for trace in block.chunks_mut(100) {
                let direct = trace.to_vec();
                add_delayed(trace, [0.5, -0.5][gather], &direct, 2);
            }
            Ok(())
        })?;
        let unmatched = coupled.clone().plus(-1.0, &modelled)?;
        let mut matching = Matching::new(coupled, &settings(), Ranks::alone())?;
        matching.fit(&unmatched, &Weights::new(&settings(), Ranks::alone()), None)?;
        let taps = samples(&matching.filters.clone().scaled(1.0 / matching.mean_gain)?);
        for (index, (tap, lag)) in taps.iter().zip(matching.lags.lags.iter().cycle()).enumerate() {
            let echo = if index < matching.lags.count() { 0.5 } else { -0.5 };
            let wanted = f32::from(*lag == 0) + echo * f32::from(*lag == 2);
            assert!((tap - wanted).abs() < 0.01, "{taps:?}");
        }
        Ok(())
    }
}
