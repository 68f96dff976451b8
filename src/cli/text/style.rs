//! Colours, columns and bars.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

pub use crate::printable::{excerpt, printable};

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub const ACCENT: Style = AnsiColor::Cyan.on_default();

const BAR_WIDTH: usize = 24;

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// `share` is from 0 to 1. Anything above zero shows.
pub fn bar(share: f64) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (share.min(1.0) * (8 * BAR_WIDTH) as f64).round() as usize;
    let eighths = eighths.max(usize::from(share > 0.0));
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Lines up cells, which may hold styles.
pub fn table(aligns: &[Align], rows: &[Vec<String>]) -> String {
    let widest = |column: usize| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..aligns.len()).map(widest).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(aligns).zip(&widths).map(|((cell, align), &full)| match align {
            Align::Left => pad(cell, full),
            Align::Right => " ".repeat(full - width(cell)) + cell,
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// The titles of a table's columns.
pub fn heading(titles: &[&str]) -> Vec<String> {
    titles.iter().map(|title| if title.is_empty() { String::new() } else { paint(DIM, title) }).collect()
}

pub fn pad(text: &str, full: usize) -> String {
    format!("{text}{}", " ".repeat(full.saturating_sub(width(text))))
}

pub fn width(text: &str) -> usize {
    anstream::adapter::strip_str(text).map(|plain| plain.chars().count()).sum()
}
