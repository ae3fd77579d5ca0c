//! The grammar of expressions, read by precedence climbing.
//!
//! ```text
//! expression = value { operator value }
//! value      = number | name | name "(" [ expression { "," expression } ] ")" | "(" expression ")" | sign value
//! ```

use super::functions::{self, NAMED, Noise, Precedence};
use super::tokens::{self, Token};
use super::{Step, Variable};
use crate::cube::statistics::Statistic;
use crate::{Error, Result};

const MOST_CHARACTERS: usize = 10_000;
const MOST_NESTING: usize = 100;

pub(super) fn compile(text: &str, files: &[String]) -> Result<Vec<Step>> {
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        let cause = format!("is longer than {MOST_CHARACTERS} characters");
        return Err(Error::usage("expr", cause, "do the work in several steps"));
    }
    let tokens = tokens::split(text);
    let mut parser = Parser { rest: &tokens, steps: Vec::new(), files, depth: 0, noises: 0 };
    parser.expression(Precedence::Lowest)?;
    parser.close("")?;
    Ok(parser.steps)
}

struct Parser<'a> {
    /// Never empty, for the token that ends the text is never taken away.
    rest: &'a [Token],
    steps: Vec<Step>,
    files: &'a [String],
    depth: usize,
    noises: u64,
}

impl<'a> Parser<'a> {
    fn take(&mut self) -> &'a Token {
        let token = &self.rest[0];
        self.rest = &self.rest[usize::from(self.rest.len() > 1)..];
        token
    }

    fn take_if(&mut self, text: &str) -> bool {
        self.rest[0].text == text && self.take().text == text
    }

    /// Takes the token that must follow a whole expression.
    fn close(&mut self, closing: &str) -> Result<()> {
        let token = self.take();
        let remedy = match token.text.as_str() {
            text if text == closing => return Ok(()),
            "" => return Err(token.in_place_of("\")\"", "close each bracket")),
            ")" => "open each bracket",
            "," => "write decimals with a point",
            "=" => "compare with ==",
            _ => "join values with one of + - * / ^ % < <= > >= == != && ||",
        };
        Err(token.in_place_of("an operator", remedy))
    }

    /// Reads on for as long as the operators bind more tightly than `floor`.
    fn expression(&mut self, floor: Precedence) -> Result<()> {
        if self.depth > MOST_NESTING {
            let cause = format!("the nesting is more than {MOST_NESTING} deep");
            return Err(self.take().fault(cause, "do the work in several steps"));
        }
        self.depth += 1;
        self.value()?;
        let mut previous = floor;
        while let Some((precedence, function)) =
            functions::infix(&self.rest[0].text).filter(|found| found.0 > floor)
        {
            let operator = self.take();
            if precedence == Precedence::Comparison && previous == precedence {
                return Err(operator.fault("comparisons do not chain", "write 1 < x1 && x1 < 5"));
            }
            // Powers alone group from the right.
            self.expression(if precedence == Precedence::Power { Precedence::Sign } else { precedence })?;
            self.steps.push(Step::Call(function));
            previous = precedence;
        }
        self.depth -= 1;
        Ok(())
    }

    fn value(&mut self) -> Result<()> {
        let token = self.take();
        let step = match token.text.as_bytes() {
            b"(" => return self.expression(Precedence::Lowest).and_then(|()| self.close(")")),
            [b'0'..=b'9' | b'.', ..] => Step::Number(number(token)?),
            [b'a'..=b'z', ..] if self.take_if("(") => self.call(token)?,
            b"pi" => Step::Number(std::f64::consts::PI),
            [b'a'..=b'z', ..] => Step::Read(self.variable(token)?),
            _ => {
                let missing = || token.in_place_of("a value", "put a number, a name or a bracket there");
                let sign = functions::prefix(&token.text).ok_or_else(missing)?;
                self.expression(Precedence::Sign)?;
                Step::Call(sign)
            }
        };
        self.steps.push(step);
        Ok(())
    }

    fn variable(&self, name: &Token) -> Result<Variable> {
        const NAMES: &str =
            "the input is `in`, files are a, b, ... or their own names, and coordinates x1 to x9";
        let letter = (name.text.len() == 1).then(|| usize::from(name.text.as_bytes()[0] - b'a'));
        match *name.text.as_bytes() {
            _ if matches!(name.text.as_str(), "in" | "input") => Ok(Variable::Samples(0)),
            [b'x', digit @ b'1'..=b'9'] => Ok(Variable::Coordinate(usize::from(digit - b'1'))),
            [b'i', digit @ b'1'..=b'9'] => Ok(Variable::Index(usize::from(digit - b'1'))),
            _ if self.files.contains(&name.text) || letter.is_some_and(|file| file < self.files.len()) => {
                let mut meant = (0..self.files.len())
                    .filter(|&file| self.files[file] == name.text || letter == Some(file));
                match (meant.next(), meant.next()) {
                    (Some(file), None) => Ok(Variable::Samples(file + 1)),
                    _ => {
                        Err(name.fault(format!("{} may mean two files", name.text), "reorder or rename them"))
                    }
                }
            }
            [_] => Err(name.fault(format!("{} is none of the {} files", name.text, self.files.len()), NAMES)),
            _ if function_names().any(|known| known == name.text) => {
                Err(name.fault(format!("{} is a function", name.text), "follow it with brackets"))
            }
            _ => Err(name.fault(format!("nothing is called {}", name.text), NAMES)),
        }
    }

    /// Reads the arguments, and gives the step that ends the call.
    fn call(&mut self, name: &Token) -> Result<Step> {
        let start = self.steps.len();
        let count = self.arguments()?;
        let text = name.text.as_str();
        let statistic = Statistic::named(text);
        if let (Some(statistic), &[Step::Read(Variable::Samples(cube))]) = (statistic, &self.steps[start..]) {
            self.steps.pop();
            return Ok(Step::Read(Variable::Whole(statistic, cube)));
        }
        let takes = |wanted: usize| {
            let cause =
                format!("{text} takes {wanted} argument{}, not {count}", if wanted == 1 { "" } else { "s" });
            (count == wanted).then_some(()).ok_or_else(|| name.fault(cause, "see cube-math --help"))
        };
        match (text, NAMED.iter().find(|known| known.0 == text)) {
            ("rand" | "randn", _) => {
                self.noises += 1;
                takes(0).map(|()| {
                    Step::Draw(if text == "rand" { Noise::Uniform } else { Noise::Gaussian }, self.noises)
                })
            }
            ("min" | "max", Some(&(_, function))) if count >= 2 => {
                self.steps.extend(std::iter::repeat_n(Step::Call(function), count - 2));
                Ok(Step::Call(function))
            }
            _ if statistic.is_some() => Err(name
                .fault(format!("{text} takes the name of a cube"), format!("write {text}(in) or {text}(a)"))),
            (_, Some(&(_, function))) => takes(function.arguments).map(|()| Step::Call(function)),
            (_, None) => {
                let likeness = |known: &&str| (1e6 * strsim::jaro_winkler(known, text)) as u32;
                let nearest = function_names().max_by_key(likeness).unwrap_or_default();
                Err(name.fault(format!("no function is called {text}"), format!("the nearest is {nearest}")))
            }
        }
    }

    fn arguments(&mut self) -> Result<usize> {
        if self.take_if(")") {
            return Ok(0);
        }
        let mut count = 0;
        while count == 0 || self.take_if(",") {
            self.expression(Precedence::Lowest)?;
            count += 1;
        }
        self.close(")").map(|()| count)
    }
}

fn number(token: &Token) -> Result<f64> {
    let number = token.text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| {
        token.fault(format!("{} is no usable number", token.text), "write it as 1500 or 1.5e3")
    })
}

fn function_names() -> impl Iterator<Item = &'static str> {
    NAMED.iter().map(|known| known.0).chain(Statistic::ALL.map(Statistic::name)).chain(["rand", "randn"])
}
