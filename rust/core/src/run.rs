//! Runs replicates and gathers their records.

use std::ops::Range;
use std::sync::Mutex;

use crate::competition::Competition;
use crate::error::{Error, Result};
use crate::mortality::Fate;
use crate::record::{PlantRecords, Recorder, Series};
use crate::runtime::{Runtime, lock};
use crate::scenario::Scenario;
use crate::space::Plot;
use crate::stand::Stand;
use crate::step::{Replicate, check_shares};

pub struct Output {
    pub series: Series,
    /// Present if the scenario asks for snapshots.
    pub plants: Option<PlantRecords>,
}

pub fn simulate(runtime: &Runtime, scenario: &Scenario, replicates: Range<u64>) -> Result<Output> {
    let count = replicates.end.saturating_sub(replicates.start) as usize;
    let series = Mutex::new(Series::zeros(scenario, count));
    let plants = Mutex::new((0..count).map(|_| None).collect::<Vec<_>>());
    let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
    let queue = Mutex::new(replicates.enumerate());
    // Each worker holds one replicate at a time, which bounds memory. Idle threads help within them.
    let next = || lock(&failure).is_none().then(|| lock(&queue).next()).flatten();
    let work = |_| {
        while let Some((slot, number)) = next() {
            match run_replicate(runtime, scenario, number) {
                Ok(output) => {
                    lock(&series).set(slot, &output.series);
                    lock(&plants)[slot] = output.plants;
                }
                Err(error) => {
                    // Report the first replicate that fails, whichever thread got there first.
                    let mut failure = lock(&failure);
                    if failure.as_ref().is_none_or(|(earlier, _)| slot < *earlier) {
                        *failure = Some((slot, error));
                    }
                }
            }
        }
    };
    runtime.install(|| {
        match runtime.threads {
            1 => work(0),
            threads => rayon::scope(|scope| {
                (0..threads.min(count)).for_each(|worker| scope.spawn(move |_| work(worker)));
            }),
        }
        runtime.check()
    })?;
    if let Some((_, error)) = lock(&failure).take() {
        return Err(error);
    }
    let snapshots = scenario.schedule.snapshot_steps.len();
    let parts = lock(&plants).drain(..).flatten().collect();
    let plants = (snapshots > 0).then(|| PlantRecords::join(parts, snapshots));
    Ok(Output { series: std::mem::take(&mut lock(&series)), plants })
}

fn run_replicate(runtime: &Runtime, scenario: &Scenario, number: u64) -> Result<Output> {
    let schedule = &scenario.schedule;
    let during = |step: u32| {
        move |error| Error::During {
            replicate: number,
            time: (schedule.start + f64::from(step) * schedule.step) as f32,
            source: Box::new(error),
        }
    };
    let mut replicate = Replicate::new(runtime, scenario, number).map_err(during(0))?;
    let snapshots = schedule.snapshot_steps.len();
    let mut plants = (snapshots > 0).then(|| PlantRecords::new(&replicate.stand, snapshots));
    let mut recorder = Recorder::default();
    for step in 0..=schedule.steps {
        runtime.check()?;
        let complete_record = || recorder.complete(runtime, &scenario.bin_borders);
        runtime
            .beside(replicate.stand.len(), complete_record, || replicate.advance(step))
            .map_err(during(step))?;
        let (stand, fates) = (&replicate.stand, &replicate.fates);
        for (plant, &fate) in fates.iter().enumerate().filter(|&(_, &fate)| fate != Fate::Alive) {
            recorder.note_death(fate, stand.size[plant]);
            if let Some(plants) = &mut plants {
                plants.note_death(stand.id[plant], step, fate, stand.size[plant]);
            }
        }
        replicate.bury();
        if step > 0 {
            recorder.note_weather(replicate.weather);
            runtime.advance(1);
        }
        if schedule.is_recorded(step) {
            recorder.record(runtime, &replicate.stand);
        }
        if let (Some(plants), Ok(snapshot)) =
            (&mut plants, schedule.snapshot_steps.binary_search(&step))
        {
            let (stand, shares) = replicate.with_shares().map_err(during(step))?;
            plants.take_snapshot(snapshot, stand, shares);
        }
    }
    recorder.complete(runtime, &scenario.bin_borders);
    Ok(Output { series: recorder.series, plants })
}

/// The shares of plants given by their x, y, zone radius and weight.
pub fn zone_shares(
    runtime: &Runtime,
    plot: Plot,
    rule: &Competition,
    columns: [&[f64]; 4],
) -> Result<Vec<f64>> {
    runtime.install(|| {
        let stand = Stand::of_zones(runtime, plot, columns)?;
        let mut shares = vec![0.0; stand.len()];
        rule.for_stand(&stand).of_all(runtime, &stand, &mut shares)?;
        check_shares(&shares)?;
        Ok(stand.in_placement_order(&shares))
    })
}
