//! `wimg dct`.

mod table;

use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use wimg::dct::{self, Correction, MAX_INTEGER_LENGTH, MAX_INTEGER_SAMPLE, Plan, Plan2d};

use super::files::{Context, Result};
use super::report;
use table::{Table, at_line};

#[derive(clap::Args)]
pub struct Args {
    /// Numbers separated by spaces, tabs, commas or semicolons: one row for 1-D, several for 2-D [default: standard input]
    file: Option<PathBuf>,
    /// [default: hadamard for powers of two up to 4096, otherwise fft]
    #[arg(long)]
    method: Option<Method>,
    /// Turn coefficients back into samples
    #[arg(long)]
    inverse: bool,
    /// Print the block-diagonal correction matrix for N points instead
    #[arg(long, value_name = "N", value_parser = correction, conflicts_with_all = ["file", "method", "inverse"])]
    correction: Option<Correction>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// The Walsh-Hadamard transform and a correction: powers of two up to 4096
    Hadamard,
    /// One FFT: any length
    #[cfg(feature = "fft")]
    Fft,
    /// The defining sum: any length
    Direct,
    /// Whole numbers to whole numbers, with an exact inverse: powers of two up to 64
    Integer,
}

#[cfg(feature = "fft")]
const ANY_LENGTH: dct::Method = dct::Method::Fft;
#[cfg(not(feature = "fft"))]
const ANY_LENGTH: dct::Method = dct::Method::Direct;

fn correction(text: &str) -> std::result::Result<Correction, String> {
    Correction::new(text.parse().map_err(|_| "not a whole number")?).map_err(|error| error.to_string())
}

pub fn run(args: &Args) -> Result<()> {
    if let Some(correction) = args.correction {
        return print(correction.rows());
    }
    let (name, bytes) = match &args.file {
        Some(path) if path != Path::new("-") => (path.as_path(), std::fs::read(path)),
        _ => (Path::new("standard input"), read_standard_input()),
    };
    let table = Table::parse(&bytes.at(name)?).at(name)?;
    if let Some(note) = &table.ambiguity {
        report::to_stderr(format_args!("{}: note: {note}", name.display()));
    }
    print(transform(&table, args).at(name)?.chunks(table.width))
}

fn read_standard_input() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes)
}

fn transform(table: &Table, args: &Args) -> std::result::Result<Vec<f64>, String> {
    let method = match args.method {
        None => None,
        Some(Method::Hadamard) => Some(dct::Method::Hadamard),
        #[cfg(feature = "fft")]
        Some(Method::Fft) => Some(dct::Method::Fft),
        Some(Method::Direct) => Some(dct::Method::Direct),
        Some(Method::Integer) => {
            let results = apply(table, integers(table, args.inverse)?, Plan::integer, args.inverse)?;
            return Ok(results.into_iter().map(f64::from).collect());
        }
    };
    let plan = |length| match method {
        Some(method) => Plan::new(method, length),
        None => Plan::new(dct::Method::Hadamard, length).or_else(|_| Plan::new(ANY_LENGTH, length)),
    };
    let results = apply(table, table.values.clone(), plan, args.inverse)?;
    if results.iter().any(|value| !value.is_finite()) {
        return Err("the numbers are too large: their transform overflows".to_owned());
    }
    Ok(results)
}

/// One row needs no case of its own: the transform of a column of one value is that value.
fn apply<T: Copy + Default>(
    table: &Table,
    mut values: Vec<T>,
    plan: impl Fn(usize) -> std::result::Result<Plan<T>, dct::Error>,
    inverse: bool,
) -> std::result::Result<Vec<T>, String> {
    let (first, last) = (table.lines[0], table.lines[table.lines.len() - 1]);
    let refusal = |line, what, error| at_line(line, format_args!("this method cannot transform {what}: {error}"));
    let mut plan = Plan2d::new(
        plan(table.width).map_err(|error| refusal(first, "the row", error))?,
        plan(table.lines.len()).map_err(|error| refusal(last, "the columns that end here", error))?,
    );
    if inverse { plan.inverse(&mut values) } else { plan.forward(&mut values) }.map_err(|error| error.to_string())?;
    Ok(values)
}

/// Refuses what would wrap around, and takes whatever the forward transform can print.
fn integers(table: &Table, inverse: bool) -> std::result::Result<Vec<i32>, String> {
    // The transform keeps the Euclidean norm, and no step holds more than twice that. The rest is room for rounding.
    let largest_norm = 1.5 * f64::from(MAX_INTEGER_SAMPLE) * MAX_INTEGER_LENGTH as f64;
    let mut norm = 0.0_f64;
    let integer = |(index, &value): (usize, &f64)| {
        norm = norm.hypot(value);
        let fault = if value.fract() != 0.0 {
            "is not a whole number, which the integer method needs".to_owned()
        } else if !inverse && value.abs() > f64::from(MAX_INTEGER_SAMPLE) {
            format!("is beyond ±{MAX_INTEGER_SAMPLE}, the range of the integer method")
        } else if inverse && norm > largest_norm {
            "makes the coefficients too large for the integer method".to_owned()
        } else {
            return Ok(value as i32);
        };
        Err(at_line(table.lines[index / table.width], format_args!("{} {fault}", shortest(value))))
    };
    table.values.iter().enumerate().map(integer).collect()
}

/// The fewest digits that read back as the same number.
fn shortest(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

fn print(mut rows: impl Iterator<Item = impl AsRef<[f64]>>) -> Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    let line = |row: &[f64]| row.iter().copied().map(shortest).collect::<Vec<_>>().join(" ");
    match rows.try_for_each(|row| writeln!(output, "{}", line(row.as_ref()))).and_then(|()| output.flush()) {
        // A reader such as `head` may leave early.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.about("standard output"),
    }
}
