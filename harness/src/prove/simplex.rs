//! The simplex method in rationals, for small dense programs. No proof trusts it: its answers are checked.

use dashu_ratio::RBig;

use super::weights::add_product;
use crate::exact::{Exhausted, Meter};

/// The x ≥ 0 with the greatest first entry such that `row · x ≤ bound` for each of `rows`. No bound is negative,
/// and the rows bound the first entry.
pub fn maximise_first(rows: Vec<(Vec<RBig>, RBig)>, meter: &mut Meter) -> Result<Vec<RBig>, Exhausted> {
    let (width, height) = (rows[0].0.len(), rows.len());
    // Each line says that its basic variable plus the line times the other variables is its last entry.
    let mut lines: Vec<Vec<RBig>> =
        rows.into_iter().map(|(row, bound)| [row, vec![bound]].concat()).collect();
    lines.push([vec![RBig::NEG_ONE], vec![RBig::ZERO; width]].concat());
    let mut others: Vec<usize> = (0..width).collect();
    let mut basic: Vec<usize> = (width..width + height).collect();

    // Bland's rule, which takes the lowest variable at each choice, cannot cycle.
    while let Some(column) =
        (0..width).filter(|&at| lines[height][at] < RBig::ZERO).min_by_key(|&at| others[at])
    {
        meter.charge((width * height) as u64)?;
        let limiting = (0..height).filter(|&at| lines[at][column] > RBig::ZERO);
        let Some(line) = limiting.min_by_key(|&at| (&lines[at][width] / &lines[at][column], basic[at]))
        else {
            break;
        };
        pivot(&mut lines, line, column, meter)?;
        std::mem::swap(&mut basic[line], &mut others[column]);
    }
    let mut solution = vec![RBig::ZERO; width];
    for (line, &variable) in lines.iter().zip(&basic).filter(|(_, variable)| **variable < width) {
        solution[variable] = line[width].clone();
    }
    Ok(solution)
}

fn pivot(lines: &mut [Vec<RBig>], line: usize, column: usize, meter: &mut Meter) -> Result<(), Exhausted> {
    let mut solved = std::mem::take(&mut lines[line]);
    let divisor = std::mem::replace(&mut solved[column], RBig::ONE);
    solved.iter_mut().for_each(|entry| *entry /= &divisor);
    for other in lines.iter_mut().filter(|other| !other.is_empty()) {
        let multiple = -std::mem::take(&mut other[column]);
        for (entry, from) in other.iter_mut().zip(&solved) {
            add_product(entry, &multiple, from, meter)?;
        }
    }
    lines[line] = solved;
    Ok(())
}
