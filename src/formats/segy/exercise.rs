//! Every way to read a file, for tests that ask only that nothing panics.

use super::{Choice, DeadTraces, Decoder, Delivery, Hints, Outline, Remarks, Sampling, SegyFile, TraceTable};
use crate::Result;

pub(crate) fn try_every_reading(file: SegyFile) -> Result<()> {
    file.summary(|_| true, &[]).ok();
    file.content().ok();
    let files = Delivery::new(file, &[], Hints::default())?;
    for (selection, is_model, reduction) in
        [("", false, None), ("", true, None), ("kind:1..11", false, Some(6e3))]
    {
        let mut choice = Choice::new(selection.parse().ok(), DeadTraces::Zero, &files)?;
        let sampling = Sampling { is_model, is_depth: is_model, reduction, ..Sampling::default() };
        let Ok(outline) = Outline::of(&files, &mut choice, &sampling, &mut Remarks::default()) else {
            continue;
        };
        let mut decoder = Decoder::new(&choice, &outline, None);
        let mut table = TraceTable::new(&outline, &[]);
        let mut samples = vec![0.0; outline.axes[0].n];
        files.first().each_trace(&mut |trace| {
            table.write_row(trace, &mut std::io::sink()).ok();
            decoder.decode(trace, &mut samples)
        })?;
    }
    Ok(())
}
