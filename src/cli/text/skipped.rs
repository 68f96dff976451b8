//! Skipped statements, grouped by reason so that they do not bury the verdicts.

use std::collections::BTreeMap;

use super::style::{BOLD, DIM, paint, printable, width};
use crate::results::check::Claim;

/// Up to this many stay in their place among the verdicts.
pub const MOST_IN_PLACE: usize = 10;

/// A group that is no larger gives each statement's own reason.
const SMALL_GROUP: usize = 2;

const LINE_WIDTH: usize = 110;

/// The reasons that block most statements come first.
pub fn groups(claims: &[Claim]) -> String {
    let mut groups = BTreeMap::<String, Vec<(&Claim, &str)>>::new();
    for (claim, reason) in claims.iter().filter_map(|claim| Some((claim, claim.reason.as_deref()?))) {
        groups.entry(kind(reason)).or_default().push((claim, reason));
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
    let mut out = format!("\n{}\n", paint(BOLD, "Skipped, by reason"));
    for (kind, members) in groups {
        if members.len() <= SMALL_GROUP {
            members.iter().for_each(|member| out += &group(member.1, std::slice::from_ref(member)));
        } else {
            let first = without_place(members[0].1);
            let is_uniform = members.iter().all(|(_, reason)| without_place(reason) == first);
            out += &group(if is_uniform { first } else { &kind }, &members);
        }
    }
    out + &format!(
        "  {}\n",
        paint(DIM, "--claim NAME gives a statement's own reason, and --json all of them.")
    )
}

fn group(reason: &str, members: &[(&Claim, &str)]) -> String {
    let mut out = format!("  {:>4}  {}\n", members.len(), printable(reason));
    for file in members.chunk_by(|a, b| a.0.heading.file == b.0.heading.file) {
        let mut line = format!("        {}:", printable(&file[0].0.heading.file));
        for (claim, _) in file {
            let name = format!(" {}:{}", printable(&claim.heading.name), claim.heading.line);
            if width(&line) + width(&name) > LINE_WIDTH {
                out += &format!("{}\n", paint(DIM, std::mem::replace(&mut line, " ".repeat(9))));
            }
            line += &name;
        }
        out += &format!("{}\n", paint(DIM, line));
    }
    out
}

/// A reason is `cause; advice (file:line)`. Its kind leaves out the place, and what the cause quotes.
fn kind(reason: &str) -> String {
    let reason = without_place(reason);
    let is_prose = |at: &usize| reason[*at..].matches('`').count().is_multiple_of(2);
    let end = reason.rmatch_indices("; ").map(|(at, _)| at).find(is_prose).unwrap_or(reason.len());
    match (reason[..end].find('`'), reason[..end].rfind('`')) {
        (Some(open), Some(close)) if open < close => format!("{}…{}", &reason[..=open], &reason[close..]),
        _ => reason.into(),
    }
}

fn without_place(reason: &str) -> &str {
    let has_place =
        reason.strip_suffix(')').is_some_and(|rest| rest.ends_with(|last: char| last.is_ascii_digit()));
    reason.rsplit_once(" (").filter(|_| has_place).map_or(reason, |(text, _)| text)
}
