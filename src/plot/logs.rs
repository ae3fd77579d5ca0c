//! Curves from the columns of a table, such as the log of an inversion.

use super::chart::{Chart, Curve, Outline, Stroke};
use super::ruler::{Ruler, Spacing};
use crate::Result;
use crate::formats::table::Table;

const HOLDOUT: &str = "holdout";

/// Which columns to draw, by name.
#[derive(Default)]
pub(crate) struct Columns {
    /// By default the iteration, or else the first column.
    pub versus: Option<String>,
    /// By default the misfits, or else all that hold numbers.
    pub curves: Vec<String>,
}

/// One chart of some logs, each with the name that the legend gives it.
pub(super) fn chart(logs: &[(String, Table)], columns: &Columns) -> Result<Chart> {
    let mut curves = Vec::new();
    let mut titles = Vec::new();
    let mut against = String::new();
    for (name, table) in logs {
        let abscissa = match &columns.versus {
            Some(name) => named(table, name, "versus")?,
            None => table.find(&["iteration"])?.unwrap_or(0),
        };
        let ordinates = ordinates(table, columns, abscissa, logs.len() == 1)?;
        let notes = table.find(&["note", "notes"])?;
        for (index, &column) in ordinates.iter().enumerate() {
            let name = match (logs.len(), ordinates.len()) {
                (1, _) => table.title(column).replace('_', " "),
                (_, 1) => name.clone(),
                _ => format!("{name} {}", table.title(column).replace('_', " ")),
            };
            curves.push(curve(table, name, [abscissa, column], notes.filter(|_| index == 0))?);
            titles.push(table.title(column));
        }
        against = table.title(abscissa);
    }
    let whole = curves.iter().flat_map(|curve| &curve.points).all(|point| point.0.fract() == 0.0);
    let across = match against.as_str() {
        "seconds" => Ruler::new((0.0, 1.0), "time", "s", Spacing::Position),
        label => Ruler::new((0.0, 1.0), label, "", if whole { Spacing::Count } else { Spacing::Position }),
    };
    let (label, spacing) = match &titles[..] {
        titles if titles.iter().all(|title| is_misfit(title) || title == HOLDOUT) => {
            ("misfit", Spacing::Logarithmic)
        }
        [first, rest @ ..] if rest.iter().all(|title| title == first) => (first.as_str(), Spacing::Amplitude),
        titles if titles.iter().any(|title| is_misfit(title)) => ("", Spacing::Logarithmic),
        _ => ("", Spacing::Amplitude),
    };
    Ok(Chart { curves, across, down: Ruler::new((1.0, 0.0), label, "", spacing) })
}

fn is_misfit(title: &str) -> bool {
    title.to_lowercase().starts_with("misfit")
}

fn named(table: &Table, name: &str, key: &str) -> Result<usize> {
    table.find(&[name])?.ok_or_else(|| table.lacks(name, format!("give {key}= one of its columns")))
}

/// A log that is alone also shows the misfit of each leg, if it has several, and that of the traces held out.
fn ordinates(table: &Table, columns: &Columns, abscissa: usize, alone: bool) -> Result<Vec<usize>> {
    if !columns.curves.is_empty() {
        return columns.curves.iter().map(|name| named(table, name, "curves")).collect();
    }
    let mut numeric = Vec::new();
    for column in (0..table.width()).filter(|&column| column != abscissa) {
        if table.numbers_with_gaps(column)?.iter().any(Option::is_some) {
            numeric.push(column);
        }
    }
    let misfits: Vec<usize> =
        numeric.iter().copied().filter(|&column| is_misfit(&table.title(column))).collect();
    let mut shown = match misfits.len() {
        0 if numeric.is_empty() => return Err(table.lacks("a second column of numbers", "a curve needs two")),
        0 => return Ok(numeric),
        3.. if alone => misfits,
        _ => vec![table.find(&["misfit"])?.unwrap_or(misfits[0])],
    };
    shown.extend(table.find(&[HOLDOUT])?.filter(|column| alone && numeric.contains(column)));
    Ok(shown)
}

fn curve(
    table: &Table,
    name: String,
    [abscissa, ordinate]: [usize; 2],
    notes: Option<usize>,
) -> Result<Curve> {
    let numbers = |column| match table.numbers_with_gaps(column)? {
        numbers if numbers.iter().any(Option::is_some) => Ok(numbers),
        _ => {
            Err(table.fault(0, format!("{} holds no numbers", table.title(column)), "choose another column"))
        }
    };
    let rows = numbers(abscissa)?.into_iter().zip(numbers(ordinate)?);
    let points: Vec<_> = rows.map(|(x, y)| x.map(|x| (x, y.unwrap_or(f64::NAN)))).collect();
    let mut outline = Outline::new(points.len());
    points.iter().flatten().for_each(|&point| outline.add(point));
    let notes = notes.into_iter().flat_map(|column| table.texts(column)).zip(points);
    let notes =
        notes.filter(|(text, _)| !text.is_empty()).filter_map(|(text, point)| Some((point?, text.into())));
    Ok(Curve { name, points: outline.points, notes: notes.collect(), stroke: Stroke::Line })
}
