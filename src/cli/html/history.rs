//! The gap and its bounds as the confirming runs accumulate.

use harness::report::Checkpoint;

use crate::cli::text::number::{counted, significant};

/// The plot stretches to fit the page, so its labels are outside it, where they keep their size.
pub fn chart(history: &[Checkpoint], bound: f64) -> String {
    let [first, .., last] = history else { return String::new() };
    // The first bounds are far wider than the gap; showing them whole would flatten the rest.
    let top = (2.0 * last.bounds.high).max(1.1 * bound).clamp(f64::MIN_POSITIVE, 1.0);
    let bottom = -top / 4.0;
    let position = |samples: u64| (samples.max(1) as f64 / first.samples.max(1) as f64).ln();
    let x = |samples| 100.0 * position(samples) / position(last.samples).max(f64::MIN_POSITIVE);
    let y = |gap: f64| 100.0 * (top - gap) / (top - bottom);
    let trace = |gap: fn(&Checkpoint) -> f64| {
        history
            .iter()
            .map(move |point| format!("{:.2},{:.2} ", x(point.samples), y(gap(point)).clamp(-1e4, 1e4)))
    };
    let band: String =
        trace(|point| point.bounds.high).chain(trace(|point| point.bounds.low).rev()).collect();
    let line: String = trace(|point| point.seen).collect();
    let (zero, bound) = (y(0.0), y(bound));
    format!(
        "<figure>\n<figcaption><span class=\"key\">the gap, as the runs accumulate</span> \
         <span class=\"key bound\">the claim's bound</span></figcaption>\n\
         <div class=\"plot\"><small style=\"top:0\">{}</small><small style=\"top:{zero:.0}%\">0</small>\n\
         <svg viewBox=\"0 0 100 100\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"the gap by runs\">\
         <polygon points=\"{band}\"/><line x1=\"0\" x2=\"100\" y1=\"{zero:.0}\" y2=\"{zero:.0}\"/>\
         <line class=\"bound\" x1=\"0\" x2=\"100\" y1=\"{bound:.2}\" y2=\"{bound:.2}\"/>\
         <polyline points=\"{line}\"/></svg></div>\n\
         <div class=\"axis\"><small>{}</small><small>log scale</small><small>{}</small></div>\n</figure>\n",
        significant(top, 2),
        counted(first.samples, "run"),
        counted(last.samples, "run"),
    )
}
