//! Every way to read a file, for tests that ask only that nothing panics.

use super::{Choice, DeadTraces, Decoder, Delivery, Hints, Outline, Sampling, SegyFile, TraceTable};
use crate::Result;

pub(crate) fn try_every_reading(file: SegyFile) -> Result<()> {
    file.summary(|_| true, &[]).ok();
    file.content().ok();
    let files = Delivery::new(file, &[], Hints::default())?;
    for (selection, is_model) in [("", false), ("", true), ("kind:1..11", false)] {
        let mut choice = Choice::new(selection.parse().ok(), DeadTraces::Zero, &files)?;
        let Ok(outline) = Outline::of(&files, &mut choice, &Sampling { is_model, ..Sampling::default() })
        else {
            continue;
        };
        let mut decoder = Decoder::new(&choice, outline.reference);
        let mut table = TraceTable::new(outline.reference, &[]);
        let mut samples = vec![0.0; files.samples()];
        files.each_trace(&mut |_, trace| {
            table.write_row(trace, &mut std::io::sink()).ok();
            decoder.decode(trace, &mut samples)
        })?;
    }
    Ok(())
}
