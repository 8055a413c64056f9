//! Sizes as people write them.

/// Bytes from a number and a unit. A fraction of a byte is dropped.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "must be a size such as 50000, 200k, 1.5M, 64KiB or 2MiB";
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit: u128 = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kb" => 1000,
        "m" | "mb" => 1_000_000,
        "kib" => 1 << 10,
        "mib" => 1 << 20,
        _ => return Err(FORM),
    };
    // Whole numbers throughout, because 4.35 · 1000 is under 4350 in floating point.
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u64 = format!("{whole}{fraction}").parse().map_err(|_| FORM)?;
    let bytes = u128::from(digits) * unit / 10_u128.checked_pow(fraction.len() as u32).ok_or(FORM)?;
    u64::try_from(bytes).ok().filter(|&bytes| bytes > 0).ok_or(FORM)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_exactly() {
        let sizes = ["512", "200k", "4.35K", "1.5M", "2 MB", "64KiB", ".5MiB"].map(parse_size);
        assert_eq!(sizes, [512, 200_000, 4350, 1_500_000, 2_000_000, 65_536, 524_288].map(Ok));
        for text in ["", "0", "0.5", "-5k", "k", "1.2.3", "1,5k", "1e6", "3 pints", "99999999999999999M"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
