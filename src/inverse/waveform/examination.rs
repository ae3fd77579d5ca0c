//! Finds what the keys leave open, by modelling a few gathers of the start in several ways.
//!
//! A wrong sea surface or a missing density makes a right wavelet look wrong. So those two are settled first, by a
//! measure that does not depend on the wavelet, and the wavelet is blamed only for what is left.

use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::findings::{Findings, Top, WaveletFit};
use super::inversion::WaveformInversion;
use super::likeness::Likeness;
use super::problem::Problem;
use super::reference::BandData;
use crate::formats::digits::{quantity, rounded};
use crate::{Error, Result};

/// The gathers that are examined.
const GATHERS: usize = 3;

// The limits were chosen on the same surveys as those of `likeness`.
/// A start that leaves less than this of the data needs no other explanation.
const EXPLAINED: f64 = 0.01;
/// An explanation is plainly worse if it leaves so many times more of the data, and this share of them besides.
const WORSE: f64 = 1.5;
const SLACK: f64 = 0.005;
/// If the start cannot tell two tops apart, each has so many iterations in two bands. The less likely one must then
/// leave under this share of the other's misfit, and under the second if the keys speak against it or the direct wave is
/// muted.
const TRIAL_ITERATIONS: usize = 4;
const BETTER: f64 = 0.9;
const FAR_BETTER: f64 = 0.4;
/// Densities in kg/m3: the water's, two that are tried, and the least and the greatest of any sea floor. A lower one
/// stands for an error of the start's velocity.
const WATER: f64 = 1000.0;
const TRIED: [f64; 2] = [1500.0, 2200.0];
const ROCK: [f64; 2] = [1350.0, 3000.0];
/// A density must explain this share of what the start leaves without it.
const BY_DENSITY: f64 = 0.15;

/// One way to model the data, and how well it does.
#[derive(Clone, Copy)]
struct Candidate {
    findings: Findings,
    likeness: Likeness,
}

/// The few gathers in one band.
struct Trial<'a> {
    sample: &'a mut Problem,
    data: BandData,
    /// Whether a density is to be found.
    lacks_density: bool,
}

/// All ranks call it together.
pub(super) fn examine(problem: &Problem) -> Result<Findings> {
    let mut sample = problem.sample(GATHERS)?;
    let lacks_density = problem.lacks_density();
    for (first_band, &lowest) in problem.choices.bands.iter().enumerate() {
        // The lowest band is too narrow to show a wavelet's shape, and a far higher one need not suit the grid.
        let high_cut = problem.settings.wavelet.peak_frequency().clamp(lowest, 2.0 * lowest);
        sample.choices.bands = vec![lowest, high_cut];
        let mut trial = Trial::new(&mut sample, high_cut, lacks_density)?;
        let candidates = trial.candidates()?;
        if candidates[0].likeness.gathers == 0.0 {
            let cause = "all its samples are zero, or have no weight";
            return Err(Error::input(
                &problem.term.data.name,
                cause,
                "check the data, weight= and water-mute=",
            ));
        }
        let best = candidates[0];
        drop(trial);
        if best.likeness.is_plausible()
            && (high_cut == lowest
                || Trial::new(&mut sample, lowest, false)?.model(best.findings)?.likeness.is_plausible())
        {
            let chosen = choose(&sample, &candidates)?;
            require_spreading(problem, &chosen.likeness)?;
            return Ok(Findings { first_band, ..chosen.findings });
        }
    }
    let highest = problem.choices.bands.iter().copied().fold(0.0, f64::max);
    let cause = format!(
        "under {} its nearest traces are unlike those of the start, with any wavelet",
        quantity(highest, "Hz")
    );
    let remedy = "check that it is pressure in the survey's order, that vel= is near the truth, and that bands= \
                  reach above the noise";
    Err(Error::input(&problem.term.data.name, cause, remedy))
}

impl<'a> Trial<'a> {
    fn new(sample: &'a mut Problem, high_cut: f64, lacks_density: bool) -> Result<Self> {
        Ok(Self { data: BandData::new(sample, high_cut, false)?, sample, lacks_density })
    }

    /// Models the start under these findings' top and density, and judges the wavelet.
    fn model(&mut self, mut findings: Findings) -> Result<Candidate> {
        self.sample.model_as(&findings);
        let modelled = self.data.turn_to(self.sample, 1, &self.sample.start)?;
        let likeness = Likeness::measure(self.sample, &self.data, &modelled)?;
        findings.adaptation = likeness.adaptation();
        Ok(Candidate { findings, likeness })
    }

    /// The tops that no other plainly beats, in their order, each with its best density. Those that the keys rule
    /// out come last.
    fn candidates(&mut self) -> Result<Vec<Candidate>> {
        let tops = &self.sample.choices.tops;
        let tops = if tops.is_empty() { vec![None] } else { tops.iter().copied().map(Some).collect() };
        let mut candidates =
            tops.into_iter().map(|top| self.with_best_density(top)).collect::<Result<Vec<_>>>()?;
        let blames_shape = |it: &Candidate| it.findings.adaptation.matching == WaveletFit::Filter;
        for top in self.sample.rival_tops() {
            // An absorbing top would show in the direct wave, and a free surface perhaps only in the multiples.
            if top == Top::Free || candidates.iter().all(blames_shape) {
                candidates.push(self.with_best_density(Some(top))?);
            }
        }
        let mut keep_best = |left: fn(&Likeness) -> f64, counts: fn(&Candidate) -> bool| {
            let counted = candidates.iter().filter(|it| counts(it));
            let least = counted.map(|it| left(&it.likeness)).fold(f64::INFINITY, f64::min);
            candidates.retain(|it| left(&it.likeness) <= WORSE * least + SLACK);
        };
        keep_best(|it| it.left_by_filter, |it| it.likeness.has_direct_wave());
        // A ghost looks much like a wrong wavelet, so its shape tells only for a top that needs no other wavelet.
        keep_best(|it| it.left_by_gain, |it| it.findings.adaptation.matching == WaveletFit::None);
        Ok(candidates)
    }

    /// The data are nearly linear in the floor's reflectivity, so what is left of them is a parabola in it.
    fn with_best_density(&mut self, top: Option<Top>) -> Result<Candidate> {
        let findings = |density| Findings { top, density, ..Findings::default() };
        let without = self.model(findings(None))?;
        if !self.lacks_density || without.likeness.left_by_gain < EXPLAINED {
            return Ok(without);
        }
        let soft = self.model(findings(Some(TRIED[0])))?;
        // A filter is blind to a wrong wavelet, but in shallow water to the multiples too.
        let by_gain = soft.likeness.left_by_gain < (1.0 - BY_DENSITY) * without.likeness.left_by_gain
            || without.findings.adaptation.matching != WaveletFit::Filter;
        let left =
            |it: &Candidate| if by_gain { it.likeness.left_by_gain } else { it.likeness.left_by_filter };
        if left(&soft) >= left(&without) {
            return Ok(without);
        }
        let hard = self.model(findings(Some(TRIED[1])))?;
        let [near, far] = TRIED.map(|density| (density - WATER) / (density + WATER));
        let [first, second] = [(left(&soft) - left(&without)) / near, (left(&hard) - left(&without)) / far];
        let curvature = ((second - first) / (far - near)).max(1e-9);
        let reflectivity = (0.5 * (near - first / curvature)).min(0.9);
        let density = rounded((WATER * (1.0 + reflectivity) / (1.0 - reflectivity)).min(ROCK[1]), 2);
        if density < ROCK[0] {
            return Ok(without);
        }
        let fitted = self.model(findings(Some(density)))?;
        let best = [fitted, soft, hard]
            .into_iter()
            .sorted_by_cached_key(|&it| OrderedFloat(left(&it)))
            .collect_vec()[0];
        // Without multiples a density shows mainly in the direct wave's size, so it must mend that too.
        let is_shown =
            top == Some(Top::Free) || best.likeness.log_gain.abs() < without.likeness.log_gain.abs();
        Ok(if is_shown && left(&best) < (1.0 - BY_DENSITY) * left(&without) { best } else { without })
    }
}

/// A smooth start makes few multiples, and so cannot show whether the data have any. A few iterations do.
/// Keys that rule out the top which the data plainly show are refused.
fn choose(sample: &Problem, candidates: &[Candidate]) -> Result<Candidate> {
    let tops = &sample.choices.tops;
    let is_allowed = |it: &Candidate| it.findings.top.is_none_or(|top| tops.contains(&top));
    let mut misfits = Vec::new();
    for (place, candidate) in candidates.iter().enumerate() {
        let is_alone = candidates.len() == 1;
        let misfit = if is_alone {
            0.0
        } else {
            WaveformInversion::trial(sample.clone(), candidate.findings, TRIAL_ITERATIONS)?
        };
        let overrules_ghost = candidate.findings.top == Some(Top::Free) && tops.first() == Some(&Top::Ghost);
        let handicap = match (place, is_allowed(candidate)) {
            (0, true) => 1.0,
            (_, true) if candidate.likeness.has_direct_wave() && !overrules_ghost => BETTER,
            _ => FAR_BETTER,
        };
        misfits.push((*candidate, misfit / handicap));
    }
    let ranked = misfits.into_iter().sorted_by_cached_key(|&(_, misfit)| OrderedFloat(misfit)).collect_vec();
    let (mut best, least) = ranked[0];
    if let Some(top) = best.findings.top.filter(|_| !is_allowed(&best)) {
        let stated = tops[0].keys().trim_end_matches(" ghost=n");
        return Err(Error::input(
            stated,
            format!("the data show {}", top.description()),
            format!("give {}", top.keys()),
        ));
    }
    let rival =
        ranked.get(1).filter(|(other, misfit)| is_allowed(other) && BETTER * BETTER * misfit <= least);
    best.findings.rival = rival.and_then(|(other, _)| other.findings.top);
    Ok(best)
}

/// Waves in a 2D model spread from lines, and those of field shots from points. An elastic floor makes the direct wave
/// fade as fast, so the spreading is blamed only if little else is unexplained.
fn require_spreading(problem: &Problem, likeness: &Likeness) -> Result<()> {
    let is_line = problem.grid().axes.len() == 2;
    if is_line
        && likeness.is_known()
        && likeness.spreading_further > 0.5
        && likeness.left_by_filter < 2.0 * EXPLAINED
    {
        let cause = "its direct wave fades as that of a point source, and the model is 2D";
        return Err(Error::input(
            &problem.term.data.name,
            cause,
            "pass it through trace-gain spreading=line",
        ));
    }
    Ok(())
}
