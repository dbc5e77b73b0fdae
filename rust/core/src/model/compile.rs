//! From what was written to the sheets that a step works through.

use crate::formula::{Binary, Checked, Id, Leaf, Mistake, Needs, Node, Program, Text, Unary};
use crate::stand::{MIN_RADIUS, MIN_SIZE};

use super::failure::shown;
use super::names::{AFTER_GROWTH, BEFORE_GROWTH, DISTANCE, DRAWS, Meaning, Names, OTHERS, Uses};
use super::written::LayerText;
use super::{Bounds, Kind, Layer, Model, Paired, Quantity, Sheet, Written};

const MAX_LAYERS: usize = u64::BITS as usize;

impl<'a> Model<'a> {
    pub fn new(written: &'a Written) -> Checked<Self> {
        if written.species.is_empty() {
            return Mistake::at(&(0..0), "there are no species.");
        }
        let mut names = Names::new(written);
        let has_crown = written.species[0].names.contains_key("_crown");
        let crown = has_crown.then(|| names.part("_crown", Bounds::Radius)).transpose()?;
        let (mut starts, mut rates) = (Vec::new(), vec![names.part("_growth", Bounds::Finite)?]);
        let (mut once_a_step, mut flowing, mut stepped) = (Vec::new(), Vec::new(), Vec::new());
        for (number, state) in written.states.iter().enumerate() {
            starts.push(names.shared(&state.start, DRAWS, Bounds::Finite)?);
            if let Some(rate) = &state.rate {
                rates.push(names.shared(rate, AFTER_GROWTH, Bounds::Finite)?);
                flowing.push(number);
            } else if let Some(next) = &state.next {
                once_a_step.push(names.shared(next, AFTER_GROWTH, Bounds::Finite)?);
                stepped.push(number);
            }
        }
        let judged = [rates.clone(), vec![names.part("_when", Bounds::Any)?]].concat();
        let seeds = names.part("_seeds", Bounds::Amount)?;
        once_a_step.extend([names.part("_hazard", Bounds::NotNegative)?, seeds.clone()]);
        let seedlings = names.seedlings(seeds)?;
        let thinnings = written
            .thinnings
            .iter()
            .map(|texts| texts.as_ref().map(|texts| names.outputs(texts)).transpose());
        let thinnings = thinnings.collect::<Checked<_>>()?;
        let (of_plants, summed) =
            (names.outputs(&written.of_plants)?, names.outputs(&written.summed)?);
        let used = names.used.clone();
        names.check_the_rest()?;
        Ok(Self {
            written,
            used,
            starts: names.sheet(starts),
            crown: crown.map(|crown| names.sheet(vec![crown])),
            rates: names.sheet(rates),
            flowing,
            judged: names.sheet(judged),
            once_a_step: names.sheet(once_a_step),
            stepped,
            seedlings,
            thinnings,
            of_plants,
            summed,
            share_layer: names.layer_numbers.get("share").copied(),
            carried_parameters: names.carried_parameters,
            layers: names.layers,
            sources: names.sources,
            graph: names.graph,
        })
    }
}

impl<'a> Names<'a> {
    fn sheet(&self, quantities: Vec<Quantity>) -> Sheet {
        let nodes: Vec<Id> = quantities.iter().map(|quantity| quantity.node).collect();
        let needs = nodes.iter().fold(Needs::NOTHING, |all, &node| all | self.graph.needs[node]);
        Sheet { program: Program::new(&self.graph, &nodes, |_| false), quantities, needs }
    }

    fn quantity(
        &mut self,
        bounds: Bounds,
        mut of_species: impl FnMut(&mut Self, usize) -> Checked<Meaning>,
    ) -> Checked<Quantity> {
        let each = (0..self.written.species.len()).map(|species| of_species(self, species));
        let meanings = each.collect::<Checked<Vec<_>>>()?;
        for meaning in &meanings {
            if let (Some(value), Some(source)) = (self.graph.constant(meaning.node), meaning.source)
                && !bounds.range().contains(&value)
            {
                let problem = format!("it gives {}, not {}.", shown(value), bounds.expected());
                return self.refuse(source, problem);
            }
        }
        let sources = meanings.iter().map(|meaning| meaning.source).collect();
        Ok(Quantity { node: self.by_species(&meanings), bounds, sources })
    }

    fn refuse<T>(&self, source: usize, problem: String) -> Checked<T> {
        let text = &self.sources[source].text;
        Mistake::at(&(0..text.text.chars().count()), problem).map_err(|m| m.within(text))
    }

    /// A part of life that each species has a formula of its own for.
    fn part(&mut self, name: &str, bounds: Bounds) -> Checked<Quantity> {
        self.quantity(bounds, |names, species| names.meaning(name, species, &(0..0)))
    }

    /// A formula that all species share.
    fn shared(&mut self, text: &Text, allowed: Uses, bounds: Bounds) -> Checked<Quantity> {
        self.quantity(bounds, |names, species| names.formula((text, &text.key), species, allowed))
    }

    fn outputs(&mut self, texts: &[Text]) -> Checked<Sheet> {
        let each = texts.iter().map(|text| self.shared(text, AFTER_GROWTH, Bounds::Any));
        let quantities = each.collect::<Checked<_>>()?;
        Ok(self.sheet(quantities))
    }

    /// A seed has no share under a rule in which all plants meet.
    fn seedlings(&mut self, mut seeds: Quantity) -> Checked<Sheet> {
        let chance = self.part("_establishment", Bounds::Chance)?;
        for species in 0..self.written.species.len() {
            if let Meaning { node, source: Some(source), .. } =
                self.meaning("_establishment", species, &(0..0))?
                && self.graph.needs[node].share
            {
                let problem = "a seed has no `share` under this competition. Use a layer.";
                return self.refuse(source, problem.into());
            }
        }
        if self.graph.needs[seeds.node].share {
            seeds.node = self.graph.number(0.0);
        }
        Ok(self.sheet(vec![chance, seeds]))
    }

    /// A mistake is one also in a formula that nothing uses.
    fn check_the_rest(&mut self) -> Checked<()> {
        let written = self.written;
        for name in written.layers.keys() {
            self.meaning(name, 0, &(0..0))?;
        }
        let carried = self.carried_parameters.len();
        let mut failures = Vec::new();
        for (species, kind) in written.species.iter().enumerate() {
            for name in kind.names.keys() {
                let outcome = self.meaning(name, species, &(0..0));
                failures.extend(outcome.err().filter(|mistake| !mistake.is_of_one_species));
                self.chain.clear();
            }
        }
        self.carried_parameters.truncate(carried);
        failures.into_iter().next().map_or(Ok(()), Err)
    }

    pub(super) fn layer(&mut self, name: &str, text: &'a LayerText) -> Checked<Id> {
        if !self.layer_numbers.contains_key(name) {
            let (kind, columns) = self.layer_parts(text)?;
            let columns = self.sheet(columns);
            self.layer_numbers.insert(name.to_string(), self.layers.len());
            self.layers.push(Layer { kind, columns });
        }
        let number = self.layer_numbers[name];
        if number >= MAX_LAYERS {
            return Mistake::at(&(0..0), format!("there are over {MAX_LAYERS} layers."));
        }
        let own = Needs { layers: 1 << number, ..Needs::NOTHING };
        Ok(self.graph.leaf(Leaf::Layer(number), own | self.layers[number].columns.needs))
    }

    fn layer_parts(&mut self, text: &'a LayerText) -> Checked<(Kind<'a>, Vec<Quantity>)> {
        let mut columns = Vec::new();
        let kind = match text {
            LayerText::Zones { rule, radius, weight, body } => {
                columns.push(self.radius(radius)?);
                let allowed = BEFORE_GROWTH | if rule.sampling().is_some() { DISTANCE } else { 0 };
                let weight = self.shared(weight, allowed, Bounds::Amount)?;
                if self.graph.needs[weight.node].pair {
                    return Ok((Kind::Profile(rule, self.paired(weight, &mut columns)), columns));
                }
                let weight = self.at_least(weight, MIN_SIZE);
                let node = self.graph.unary(Unary::Ln, weight.node);
                let log_weight = Quantity { node, bounds: Bounds::Any, ..weight.clone() };
                columns.extend([weight, log_weight]);
                if let Some(body) = body {
                    columns.push(self.shared(body, BEFORE_GROWTH, Bounds::Radius)?);
                }
                Kind::Zones(rule)
            }
            LayerText::Overlap { rule, radius } => {
                columns.push(self.radius(radius)?);
                Kind::Overlap(rule)
            }
            LayerText::Neighbours { radius, sum } => {
                columns.push(self.shared(radius, BEFORE_GROWTH, Bounds::NotNegative)?);
                let sum = self.shared(sum, BEFORE_GROWTH | DISTANCE | OTHERS, Bounds::Finite)?;
                Kind::Neighbours(self.paired(sum, &mut columns))
            }
            LayerText::Stand { sum, larger } => {
                columns.push(self.shared(sum, BEFORE_GROWTH, Bounds::Finite)?);
                if let Some(larger) = larger {
                    columns.push(self.shared(larger, BEFORE_GROWTH, Bounds::Any)?);
                }
                Kind::Stand
            }
        };
        Ok((kind, columns))
    }

    fn radius(&mut self, text: &Text) -> Checked<Quantity> {
        let radius = self.shared(text, BEFORE_GROWTH, Bounds::Radius)?;
        Ok(self.at_least(radius, MIN_RADIUS))
    }

    /// Raise what lies from 0 to `least`. A negative value stays, to be reported.
    fn at_least(&mut self, quantity: Quantity, least: f64) -> Quantity {
        let (graph, value) = (&mut self.graph, quantity.node);
        if graph.nodes[value] == Node::Leaf(Leaf::Size) && least <= MIN_SIZE {
            return quantity;
        }
        let (zero, least) = (graph.number(0.0), graph.number(least));
        let is_negative = graph.binary(Binary::Less, value, zero);
        let raised = graph.binary(Binary::Max, value, least);
        Quantity { node: graph.choice(is_negative, value, raised), ..quantity }
    }

    /// Split off the parts that concern one plant, and add them to the layer's columns.
    fn paired(&mut self, quantity: Quantity, columns: &mut Vec<Quantity>) -> Paired {
        let program = Program::new(&self.graph, &[quantity.node], |id| !self.graph.needs[id].pair);
        let first_column = columns.len();
        for &(id, input) in &program.inputs {
            let node = match input {
                Node::Other(inner) => inner,
                Node::Leaf(Leaf::Distance) => self.graph.number(0.0),
                _ => id,
            };
            columns.push(Quantity { node, bounds: Bounds::Unchecked, sources: Vec::new() });
        }
        Paired { program, quantity, first_column }
    }
}
