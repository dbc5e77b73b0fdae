//! The sum of a formula over the other stems within a radius.

use crate::competition::Worker;
use crate::formula::{BLOCK, Leaf, Node};
use crate::model::{Paired, Scene};
use crate::simd::{Eight, LANES, vectorized};
use crate::stand::MAX_SIZE;

/// A stem at the radius counts, also where rounding puts it a hair further, as on a lattice.
const SLACK: f64 = 1e-12;

pub fn reach(radius: f64) -> f64 {
    (radius * (1.0 + SLACK)).clamp(1e-100, MAX_SIZE)
}

pub fn worker<'a>(scene: Scene<'a>, term: &'a Paired, columns: &'a [Vec<f64>]) -> Worker<'a> {
    let mut machine = term.program.machine(scene.runtime.level, BLOCK);
    let ([across, up], [x, y]) = (scene.stand.plot.axes(), scene.stand.positions());
    let distances = move |pairs: &[(usize, usize)], slots: &mut [Eight]| {
        let mut rises = [Eight::default(); BLOCK / LANES];
        gather(pairs, slots, |(own, other)| x[other] - x[own]);
        gather(pairs, &mut rises, |(own, other)| y[other] - y[own]);
        vectorized!(scene.runtime.level, |simd| {
            for (slot, rise) in slots.iter_mut().zip(&rises) {
                let (dx, dy) = (across.distance(slot.load(simd)), up.distance(rise.load(simd)));
                *slot = (dx.square() + dy.square()).sqrt().store();
            }
        });
    };
    let mut pairs = Vec::new();
    Box::new(move |first, search, sums| {
        pairs.clear();
        for number in 0..sums.len() {
            let others = search.overlapping(number).iter();
            pairs.extend(others.map(|&other| (first + number, other as usize)));
        }
        sums.fill(0.0);
        for pairs in pairs.chunks(BLOCK) {
            machine.run(pairs.len(), |place, input, slots| {
                let column = &columns[term.first_column + place];
                match input {
                    Node::Leaf(Leaf::Distance) => distances(pairs, slots),
                    Node::Other(_) => gather(pairs, slots, |(_, other)| column[other]),
                    _ => gather(pairs, slots, |(own, _)| column[own]),
                }
            });
            for (pairs, terms) in pairs.chunks(LANES).zip(machine.output(0)) {
                for (&(own, other), &value) in pairs.iter().zip(&terms.0) {
                    if !value.is_finite() {
                        let mut distance = [Eight::default()];
                        distances(&[(own, other)], &mut distance);
                        let pair = Some((other, distance[0].0[0]));
                        return Err(scene.failure(&term.quantity, value, own, pair));
                    }
                    sums[own - first] += value;
                }
            }
        }
        Ok(())
    })
}

#[inline(always)]
fn gather(pairs: &[(usize, usize)], slots: &mut [Eight], value: impl Fn((usize, usize)) -> f64) {
    for (number, &pair) in pairs.iter().enumerate() {
        slots[number / LANES].0[number % LANES] = value(pair);
    }
}
