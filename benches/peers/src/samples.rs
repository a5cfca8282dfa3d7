//! Statistics over run times.

#[derive(Clone, Default)]
pub struct Samples {
    times: Vec<f64>,
    total: f64,
}

impl Samples {
    pub fn push(&mut self, time: f64) {
        self.times.push(time);
        self.total += time;
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    pub fn mean(&self) -> f64 {
        self.total / self.len() as f64
    }

    fn standard_error(&self) -> f64 {
        let (mean, count) = (self.mean(), self.len() as f64);
        let squares: f64 = self.times.iter().map(|time| (time - mean).powi(2)).sum();
        (squares / (count - 1.0) / count).sqrt()
    }

    pub fn percentile_99(&self) -> f64 {
        let mut sorted = self.times.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[(self.len() * 99).div_ceil(100) - 1]
    }
}

/// The mean and its standard error.
impl std::fmt::Display for Samples {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let places = usize::from(self.mean() < 100.0);
        write!(f, "{:.places$} ± {:.places$}", self.mean(), self.standard_error())
    }
}
