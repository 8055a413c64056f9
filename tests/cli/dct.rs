//! `wimg dct`, run as a user would.

use std::io::Write;
use std::process::{Command, Output, Stdio};

fn run(args: &[&str], input: impl AsRef<[u8]>) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wimg"));
    command.arg("dct").args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    child.wait_with_output().unwrap()
}

#[track_caller]
fn printed(args: &[&str], input: impl AsRef<[u8]>) -> String {
    let output = run(args, input);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_rows(text: &str, expected: &[&[f64]]) {
    assert_eq!(text.lines().count(), expected.len(), "{text}");
    for (line, expected) in text.lines().zip(expected) {
        let row: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        assert_eq!(row.len(), expected.len(), "{text}");
        assert!(row.iter().zip(*expected).all(|(a, b)| (a - b).abs() < 1e-13), "{text}");
    }
}

#[test]
fn every_floating_method_prints_the_transform_in_full_and_inverts_it() {
    let methods = if cfg!(feature = "fft") { &["hadamard", "direct", "fft"][..] } else { &["hadamard", "direct"] };
    for method in methods {
        let coefficients = printed(&["--method", method], "1 2 3 4");
        assert_rows(&coefficients, &[&[5.0, -2.230442497387663, 0.0, -0.15851266778110706]]);
        assert_rows(&printed(&["--method", method, "--inverse"], coefficients), &[&[1.0, 2.0, 3.0, 4.0]]);
    }
}

#[test]
fn the_default_takes_any_shape() {
    assert_rows(&printed(&[], "1 2\n3 4\n"), &[&[5.0, -1.0], &[-2.0, 0.0]]);
    let (mean, slope) = (3.5 * 6.0_f64.sqrt(), -1.5 * 6.0_f64.sqrt());
    assert_rows(&printed(&[], "1 2 3\n4 5 6\n"), &[&[mean, -2.0, 0.0], &[slope, 0.0, 0.0]]);
    assert_rows(&printed(&["-"], "1\n1\n1\n1\n"), &[&[2.0], &[0.0], &[0.0], &[0.0]]);
    assert_eq!(printed(&[], "1e-300"), "1e-300\n");
    assert_eq!(printed(&[], "1 ".repeat(8192)).split(' ').count(), 8192);
}

#[test]
fn the_integer_method_gives_back_the_same_text() {
    let largest = format!("{}8388608\n", "8388608 ".repeat(63)).repeat(64);
    for samples in ["52 -55 61 66\n70 61 0 73\n", &largest] {
        let coefficients = printed(&["--method", "integer"], samples);
        assert!(coefficients.split_whitespace().all(|word| word.parse::<i32>().is_ok()));
        assert_eq!(printed(&["--method", "integer", "--inverse"], coefficients), samples);
    }
}

#[test]
fn text_reads_the_same_however_it_was_saved() {
    let expected = printed(&[], "1 -2.5\n3 4\n");
    let texts = ["1,-2.5\n\"3\", 4", "\u{feff}1\t-2.5\r\n\r\n3\t4\r\n", "\n +1  -25e-1 \r3 4.", "1,-2.5,\n,,\n3,4,\n"];
    let foreign = [
        "sep=;\n1;-2,5;\n;;\n3;4,0",
        "1\t-2,5\t\n3\t4\t",
        "\"1\",\"-2,5\"\n3,4",
        "# a; b, c\n1 \u{2212}2.5 # first\n3\u{a0}4",
        "\t1,\t-2.5\n\t3,\t4",
    ];
    for text in texts.into_iter().chain(foreign) {
        assert_eq!(printed(&[], text), expected, "{text:?}");
    }
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(printed(&[], texts[1].encode_utf16().flat_map(order).collect::<Vec<_>>()), expected);
    }
}

#[test]
fn a_comma_that_might_be_a_decimal_point_gets_a_note() {
    let output = run(&[], "\n1,5 2,5");
    assert_eq!(String::from_utf8_lossy(&output.stdout), printed(&[], "1 5 2 5"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("note: line 2: both spaces and commas"));
    let output = run(&[], "1,5\n-2,25\n");
    assert_eq!(String::from_utf8_lossy(&output.stdout), printed(&[], "1 5\n-2 25"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("note: line 1: \"1,5\" is read as two numbers"));
    assert_eq!(printed(&[], "1,5;\n-2,25\n"), printed(&[], "1.5\n-2.25"));
}

#[test]
fn bad_input_is_refused_with_its_line_and_cause() {
    let cases = [
        ("", "1 2\r\n\r\n3\r\n", "line 3: the row has length 1, but line 1 has length 2"),
        ("", "1 2\n3 four", "line 2: \"four\" is not a number"),
        ("", "1 NaN", "line 1: \"NaN\" is not a finite number"),
        ("", "1 1e999", "line 1: \"1e999\" is not a finite number"),
        ("", "1,,2", "line 1: number 2 is missing"),
        ("", "1\t\t2\n3\t4\t", "line 1: number 2 is missing before a tab"),
        ("", "1\t2\t\n\t3\t4", "line 2: number 1 is missing before a tab"),
        ("", "1;;2", "line 1: number 2 is missing before a semicolon"),
        ("", "1,5\n2", "line 2: the row has length 1, but line 1 has length 2; if commas are decimal points"),
        ("", "1,234\t5", "line 1: \"1,234\" might hold a decimal comma or a mark of thousands"),
        ("", "1,5;2\n1.234;5", "line 1: \"1,5\" has a comma, but line 2 has a full stop"),
        ("", "1 234;5", "line 1: \"1 234\" might be one number or several"),
        ("", "1\u{202f}234", "might be one number or several"),
        ("", "1,#N/A\n2,#DIV/0!", "line 1: \"#N/A\" is not a number"),
        ("", " \n", "there are no numbers"),
        ("", "1e308 1e308 1e308 1e308", "too large"),
        ("--method hadamard", "\n1 2 3", "line 2: this method cannot transform the row: the length must be a power"),
        ("--method hadamard", "1\n2\n3", "line 3: this method cannot transform the columns"),
        ("--method integer", "1 2 3", "a power of two up to 64, not 3"),
        ("--method integer", "1 2\n3 4.5", "line 2: 4.5 is not a whole number"),
        ("--method integer", "1 8388609", "line 1: 8388609 is beyond ±8388608"),
        ("--method integer --inverse", "1 2000000000", "line 1: 2000000000 makes the coefficients too large"),
    ];
    for (args, input, cause) in cases {
        let output = run(&args.split_whitespace().collect::<Vec<_>>(), input);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.starts_with("wimg: standard input: ") && message.contains(cause), "{input:?}: {message}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    }
}

#[test]
fn a_file_is_read_and_named_in_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("row.txt");
    let args = [path.to_str().unwrap()];
    assert!(String::from_utf8_lossy(&run(&args, "").stderr).contains("row.txt: "));
    std::fs::write(&path, "3 3 3 3").unwrap();
    assert_eq!(printed(&args, ""), "6 0 0 0\n");
}

#[test]
fn the_correction_is_printed_block_diagonal() {
    let (sin, cos) = std::f64::consts::FRAC_PI_8.sin_cos();
    let (a, b) = (cos / 2.0, sin / 2.0);
    let expected: [&[f64]; 4] = [&[0.5, 0.0, 0.0, 0.0], &[0.0, 0.5, 0.0, 0.0], &[0.0, 0.0, a, b], &[0.0, 0.0, -b, a]];
    assert_rows(&printed(&["--correction", "4"], ""), &expected);
    assert_eq!(printed(&["--correction", "16"], "").split_whitespace().filter(|&word| word != "0").count(), 86);
    assert_eq!(run(&["--correction", "12"], "").status.code(), Some(2));
}
