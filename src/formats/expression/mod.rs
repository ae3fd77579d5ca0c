//! Arithmetic on cubes as users type it, such as `in + 0.1 * rms(in) * randn()`.
//!
//! The text is compiled to a postfix program, whose every step works on a block of samples in f64.

mod formula;
mod functions;
mod parse;
mod step;
mod tokens;

pub(crate) use formula::Formula;
use step::Step;
pub(crate) use step::Variable;

use crate::Result;

/// A compiled expression.
pub(crate) struct Expression {
    steps: Vec<Step>,
}

impl Expression {
    /// Compiles the value of `expr=`, which calls files `a` to `z` or by these names, in lower case.
    pub(crate) fn parse(text: &str, files: &[String]) -> Result<Self> {
        parse::compile(text, files).map(|steps| Self { steps })
    }

    /// All that the expression reads.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.steps.iter().filter_map(|step| match step {
            Step::Read(variable) => Some(*variable),
            _ => None,
        })
    }

    /// Whether it reads a cube.
    pub(crate) fn names(&self, cube: usize) -> bool {
        self.variables().any(|it| matches!(it, Variable::Samples(it) | Variable::Whole(_, it) if it == cube))
    }

    /// Fills a block of the result that starts at sample `first`. `read` gives a variable over that block.
    pub(crate) fn evaluate(
        &self,
        first: usize,
        seed: u64,
        read: impl Fn(Variable, &mut [f64]),
        block: &mut [f32],
    ) {
        let length = block.len();
        let mut stack = Vec::new();
        for step in &self.steps {
            let top = stack.len();
            match *step {
                Step::Number(number) => stack.resize(top + length, number),
                Step::Read(variable) => {
                    stack.resize(top + length, 0.0);
                    read(variable, &mut stack[top..]);
                }
                Step::Draw(noise, stream) => stack.extend(noise.draw(seed, stream, first..first + length)),
                Step::Call(function) => {
                    let base = top - function.arguments * length;
                    let (result, rest) = stack[base..].split_at_mut(length);
                    (function.apply)(result, rest);
                    stack.truncate(base + length);
                }
            }
        }
        block.iter_mut().zip(stack).for_each(|(sample, value)| *sample = value as f32);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Every variable is 3.
    fn block(text: &str, first: usize, seed: u64, length: usize) -> Result<Vec<f32>> {
        let mut block = vec![f32::NAN; length];
        Expression::parse(text, &["vp".into(), "rho".into()])?.evaluate(
            first,
            seed,
            |_, values| values.fill(3.0),
            &mut block,
        );
        Ok(block)
    }

    fn value(text: &str) -> f32 {
        block(text, 0, 1, 2).unwrap()[1]
    }

    fn complaint(text: &str) -> String {
        block(text, 0, 1, 1).unwrap_err().to_string()
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        for (text, want) in [
            ("1 + 2*3 - 4/8", 6.5),
            ("8 - 2 - 1", 5.0),
            ("-in^2", -9.0),
            ("2**3^2", 512.0),
            ("2^-1*4", 2.0),
            ("-1 % 3", 2.0),
            ("1 + 1 < 3 && !(a != 3) || 0", 1.0),
            ("1.5e+3 − .5E1×2.", 1490.0),
            ("if(X1 >= 3, max(1, b, 2), 0/0)", 3.0),
            ("clamp(max(a), 0, 2) + cos(pi)", 1.0),
            ("ricker(0, 10)", 1.0),
            ("vp * Rho", 9.0),
        ] {
            assert_eq!(value(text), want, "{text}");
        }
    }

    #[test]
    fn a_missing_value_is_not_hidden() {
        assert!(
            ["min(0/0, 1)", "max(1, 0/0)", "clamp(0/0, 0, 1)", "sign(0/0)"]
                .map(value)
                .iter()
                .all(|x| x.is_nan())
        );
    }

    #[test]
    fn errors_give_the_column_and_the_remedy() {
        for (text, want) in [
            ("1 + sqr(2)", ["column 5", "sqrt"]),
            ("(1 + 2", ["column 7", ")"]),
            ("2 in", ["column 3", "operator"]),
            ("a + c", ["column 5", "2 files"]),
            ("atan2(1)", ["column 1", "2 arguments"]),
            ("rms(a + 1)", ["column 1", "rms(in)"]),
            ("1 < x1 < 5", ["column 8", "&&"]),
            ("1,5 * in", ["column 2", "point"]),
            ("in = 3", ["column 4", "=="]),
            ("1.2.3", ["column 1", "number"]),
            ("", ["column 1", "value"]),
        ] {
            assert!(want.iter().all(|part| complaint(text).contains(part)), "{}", complaint(text));
        }
    }

    #[test]
    fn length_and_nesting_are_limited() {
        assert_eq!(value(&format!("0{}", "+1".repeat(4000))), 4000.0);
        assert!(complaint(&"1+".repeat(6000)).contains("10000 characters"));
        for opening in ["(", "-", "abs(", "2^"] {
            assert!(complaint(&opening.repeat(2000)).contains("100 deep"));
        }
    }

    #[test]
    fn noise_depends_on_seed_and_sample_alone() {
        let noise = block("randn()", 0, 7, 100).unwrap();
        assert_eq!(noise[40..], block("randn()", 40, 7, 60).unwrap());
        assert!(block("randn()", 0, 8, 100).unwrap().iter().all(|other| !noise.contains(other)));
    }

    #[test]
    fn noise_has_the_right_moments() {
        for (text, want) in [
            ("randn()", 0.0),
            ("randn()^2", 1.0),
            ("randn()^4 / 10", 0.3),
            ("randn() * randn()", 0.0),
            ("rand()", 0.5),
            ("rand()^2", 1.0 / 3.0),
        ] {
            let mean = block(text, 0, 1, 100_000).unwrap().iter().sum::<f32>() / 1e5;
            assert!((mean - want).abs() < 0.015, "{text}: {mean}");
        }
    }

    /// A sum of products with no more brackets than it needs, and its value.
    fn arithmetic() -> impl Strategy<Value = (String, f64)> {
        let number = (1..99u8).prop_map(|number| (number.to_string(), f64::from(number)));
        number.prop_recursive(4, 40, 4, |inner| {
            let factor = inner
                .prop_map(|(text, value)| (if text.len() > 2 { format!("({text})") } else { text }, value));
            (factor.clone(), factor.clone(), factor, 0..3).prop_map(|((a, x), (b, y), (c, z), form)| {
                match form {
                    0 => (format!("{a} - {b}*{c}"), x - y * z),
                    1 => (format!("{a}*-{b}+{c}"), x * -y + z),
                    _ => (format!("{a}-{b} - abs({c})"), x - y - z.abs()),
                }
            })
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]
        #[test]
        fn arithmetic_has_its_value((text, want) in arithmetic()) {
            prop_assert_eq!(value(&text), want as f32);
        }

        #[test]
        fn any_text_is_evaluated_or_refused_by_column(
            text in r"(in|a|x1|2|1e|\.|max\(|if\(|rms\(|rand\(|[-+*/^(),<=!&| ]|\PC){0,9}"
        ) {
            if let Err(error) = block(&text, 0, 1, 3) {
                prop_assert!(error.to_string().contains("column"));
            }
        }
    }
}
