//! Splits the rows of a plainly written text table, and declines anything else.
//!
//! A plain row is one line with the right number of cells, whose quotes wrap whole cells.

use std::collections::HashMap;

/// Python's `csv` refuses cells not much longer than this.
const LONGEST_CELL: usize = 100_000;
/// Whole numbers of more digits may not fit a float.
const MOST_DIGITS: usize = 15;

pub struct Rows<'a> {
    pub text: &'a [u8],
    /// The number of the first line to read, counting from 1.
    pub first_line: usize,
    pub separator: u8,
    pub width: usize,
}

pub enum Numbers {
    Whole(Vec<i64>),
    Decimal(Vec<f64>),
}

/// A column's distinct cells, in order of appearance, and which one each row has.
pub type Texts = (Vec<String>, Vec<u32>);

/// The text between separators or quotes. In a quoted one, quotes are still doubled.
#[derive(Clone, Copy, Eq, Hash, PartialEq)]
struct Cell<'a> {
    text: &'a [u8],
    is_quoted: bool,
}

impl<'a> Rows<'a> {
    /// The line of each row, and each column that holds only plain numbers and `missing` cells.
    pub fn numbers(
        &self,
        mark: u8,
        missing: &[String],
    ) -> Option<(Vec<i64>, Vec<Option<Numbers>>)> {
        let (mut lines, mut columns) = (Vec::new(), vec![Some((Vec::new(), true)); self.width]);
        self.each_row(|line, cells| {
            lines.push(line as i64);
            for (column, cell) in columns.iter_mut().zip(cells) {
                let Some((values, all_whole)) = column else { continue };
                let text = cell.text.trim_ascii();
                let is_missing = || missing.iter().any(|spelling| spelling.as_bytes() == text);
                match number(text, mark).or_else(|| is_missing().then_some((f64::NAN, false))) {
                    Some((value, is_whole)) => {
                        values.push(value);
                        *all_whole &= is_whole;
                    }
                    None => *column = None,
                }
            }
        })?;
        let typed = |(values, all_whole): (Vec<f64>, bool)| match all_whole {
            true => Some(Numbers::Whole(values.into_iter().map(|value| value as i64).collect())),
            false => values.iter().any(|value| !value.is_nan()).then_some(Numbers::Decimal(values)),
        };
        Some((lines, columns.into_iter().map(|column| column.and_then(typed)).collect()))
    }

    pub fn texts(&self, columns: &[usize]) -> Option<Vec<Texts>> {
        if columns.iter().any(|&column| column >= self.width) {
            return None;
        }
        let mut found = vec![(HashMap::new(), Texts::default()); columns.len()];
        self.each_row(|_, cells| {
            for ((known, (distinct, codes)), &column) in found.iter_mut().zip(columns) {
                let cell = cells[column];
                codes.push(*known.entry(cell).or_insert_with(|| {
                    let text = String::from_utf8_lossy(cell.text);
                    distinct.push(if cell.is_quoted {
                        text.replace("\"\"", "\"")
                    } else {
                        text.into()
                    });
                    distinct.len() as u32 - 1
                }));
            }
        })?;
        Some(found.into_iter().map(|(_, texts)| texts).collect())
    }

    /// Visit the rows that have a filled cell, or give up at the first that is not plain.
    fn each_row(&self, mut visit: impl FnMut(usize, &[Cell<'a>])) -> Option<()> {
        let mut rest = self.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(self.text);
        for _ in 1..self.first_line {
            rest = after_line_end(&rest[rest.iter().position(|&byte| ends_line(byte))?..]);
        }
        let (mut cells, mut line) = (Vec::new(), self.first_line);
        while !rest.is_empty() {
            cells.clear();
            loop {
                cells.push(self.take_cell(&mut rest)?);
                match rest.split_first() {
                    Some((&byte, after)) if byte == self.separator => rest = after,
                    Some((&byte, _)) if !ends_line(byte) => return None,
                    _ => break,
                }
            }
            if cells.iter().any(|cell| !cell.text.is_empty()) {
                (cells.len() == self.width).then(|| visit(line, &cells))?;
            }
            (rest, line) = (after_line_end(rest), line + 1);
        }
        Some(())
    }

    #[inline(always)]
    fn take_cell(&self, rest: &mut &'a [u8]) -> Option<Cell<'a>> {
        while let [b' ', after @ ..] = rest {
            *rest = after;
        }
        let cell = if let Some(inner) = rest.strip_prefix(b"\"") {
            let mut end = 0;
            loop {
                end += inner[end..].iter().position(|&byte| byte == b'"' || ends_line(byte))?;
                match inner[end..] {
                    [b'"', b'"', ..] => end += 2,
                    [b'"', ..] => break,
                    _ => return None,
                }
            }
            *rest = &inner[end + 1..];
            Cell { text: &inner[..end], is_quoted: true }
        } else {
            let end = rest.iter().position(|&byte| byte == self.separator || ends_line(byte));
            let text;
            (text, *rest) = rest.split_at(end.unwrap_or(rest.len()));
            Cell { text, is_quoted: false }
        };
        (cell.text.len() <= LONGEST_CELL).then_some(cell)
    }
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn after_line_end(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\r\n").or(text.get(1..)).unwrap_or_default()
}

/// The value of a number with no plus, leading zero or thousands, and whether it is written whole.
#[inline(always)]
fn number(text: &[u8], mark: u8) -> Option<(f64, bool)> {
    fn digits(text: &[u8]) -> Option<(&[u8], &[u8])> {
        let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| text.split_at(count))
    }
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let (whole, rest) = digits(unsigned)?;
    if whole.len() > MOST_DIGITS || (whole.len() > 1 && whole[0] == b'0') {
        return None;
    }
    let (fraction, exponent) = rest.strip_prefix(&[mark]).map_or(Some((&[][..], rest)), digits)?;
    if exponent.is_empty() && whole.len() + fraction.len() <= MOST_DIGITS {
        // Both numbers are exact, so their quotient is rounded correctly.
        let all =
            whole.iter().chain(fraction).fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'));
        let value = all as f64 / 10i64.pow(fraction.len() as u32) as f64;
        return Some((if unsigned.len() < text.len() { -value } else { value }, rest.is_empty()));
    }
    if !matches!(exponent, [] | [b'e' | b'E', ..]) {
        return None;
    }
    let mut buffer = [0; 40];
    let with_point = buffer.get_mut(..text.len())?;
    with_point.copy_from_slice(text);
    if !fraction.is_empty() {
        with_point[text.len() - rest.len()] = b'.';
    }
    Some((str::from_utf8(with_point).ok()?.parse().ok()?, false))
}
