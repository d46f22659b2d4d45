//! Numbers as the reports write them.

/// A ratio to four places, as the JSON has it.
pub fn ratio(numerator: usize, denominator: usize) -> f64 {
    format!("{:.4}", numerator as f64 / denominator.max(1) as f64).parse().expect("it was just a number")
}

/// One amount over another, to four places; 0 of nothing.
pub fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { (1e4 * part / whole).round() / 1e4 } else { 0.0 }
}

/// 0.3512 as `35.1%`.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// The share of `before` that is saved, to four places.
pub fn saving(after: usize, before: usize) -> f64 {
    (1e4 * (1.0 - ratio(after, before))).round() / 1e4
}

/// 1234567 as `1,234,567`.
pub fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
