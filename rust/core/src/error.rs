//! Everything that can stop the engine.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("The run was cancelled.")]
    Cancelled,
    #[error("Invalid input to the engine: {0}.")]
    Invalid(String),
    #[error(
        "Sizes overflow: a plant outgrew the range of numbers. \
         Lower growth.rate or time.end, or use a growth rule with a maximum size."
    )]
    SizeOverflow,
    #[error(
        "Zones overflow: a zone radius of {radius:.3e} m is over {limit:.0e} times the plot's \
         side. Lower geometry.coefficient, growth.rate or time.end."
    )]
    ZoneOverflow { radius: f64, limit: f64 },
    #[error(
        "Shares overflow: sizes are too far apart for this competition rule. \
         Lower its exponents or time.end."
    )]
    ShareOverflow,
    #[error(
        "Over {0} pairs of zones overlap, which is too many for random_sequential. \
         Use time.method euler, fewer plants or smaller zones."
    )]
    TooManyPairs(usize),
    #[error(
        "A zone radius of {radius:.4} m lets groups meet across their gap of {gap:.4} m. \
         Raise placement.gap."
    )]
    GroupsMeet { radius: f64, gap: f64 },
    #[error("{message}")]
    Formula { time: f64, message: String },
    #[error(
        "The population explodes: it has passed {0} plants. Let deaths or establishment depend \
         on crowding, or lower the seeds. Seedlings bear seeds too, even within their first step, \
         unless recruitment.seeds depends on size or age. If the stand is meant to grow so far, \
         raise recruitment.max_plants, which free memory also caps."
    )]
    TooManyPlants(usize),
    #[error(
        "Too many plants have lived: {0} is the most that can be numbered and kept in memory. \
         Leave out output.snapshots, or lower time.end or replicates."
    )]
    TooManyBirths(u32),
    #[error(
        "The population explodes: over {0:e} seeds fall in one step. Lower recruitment.seeds or \
         rain, or count only the seeds that germinate. Seedlings bear seeds too, even within their \
         first step, unless recruitment.seeds depends on size or age."
    )]
    TooManySeeds(f64),
    #[error("Cannot start threads: {0}. Ask for fewer.")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error("Replicate {replicate}, time {time}: {source}")]
    During { replicate: u64, time: f32, source: Box<Error> },
}

pub type Result<T> = std::result::Result<T, Error>;
