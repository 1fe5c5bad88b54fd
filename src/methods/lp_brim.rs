//! LP&BRIM: label propagation, and then BRIM from its best round (Liu and Murata, Web
//! Intelligence, 2009).
//!
//! Memory: that of label propagation.

use serde::{Deserialize, Serialize};

use super::brim::Brim;
use super::declaration::{About, Declaration, Steps};
use super::lp::Lp;
use super::request::{Request, Shared};
use super::{Figures, Found, Start, Summary};
use crate::base::Result;
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::runtime::Standing;

pub(super) type Options = crate::methods::request::NoOptions;

#[derive(Serialize, Deserialize)]
pub(super) struct LpBrim {
    /// Once BRIM has begun, its best round keeps only its totals.
    propagation: Lp,
    brim: Option<Brim>,
}

impl Declaration for LpBrim {
    type Options = Options;

    const ABOUT: About = About {
        way_to_split: "a --resolution above 1, or -m leiden",
        ..About::taking(&[Shared::Hosts, Shared::Resolution])
    };

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        Lp::needs(shape, request, given_labels)
    }

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        Ok(LpBrim { propagation: Lp::begin(engine, request, start)?, brim: None })
    }
}

impl Steps for LpBrim {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        if let Some(brim) = &mut self.brim {
            return brim.step(engine);
        }
        let propagation = &mut self.propagation;
        if propagation.step(engine)? {
            let totals = propagation.best.totals();
            let best = std::mem::replace(&mut propagation.best, totals);
            self.brim = Some(Brim::new(best, engine.smaller_side().other(), propagation.seed, propagation.votes));
        }
        Ok(false)
    }

    fn standing(&self, engine: &Engine) -> Standing {
        const PROPAGATION: f64 = 0.9;
        match &self.brim {
            None => self.propagation.standing(engine).within(0.0..PROPAGATION).called("part 1 of 2"),
            Some(brim) => brim.standing(engine).within(PROPAGATION..1.0).called("part 2 of 2"),
        }
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let mut found = self.brim.take().expect("the last step is BRIM's").finish(engine)?;
        found.stopped = format!("{}, and {}", self.propagation.stopped(), found.stopped);
        // A checkpoint of the first release has no totals.
        let before = &self.propagation.best;
        Ok(if before.label_count() > 0 { found.with_figures(BeforeBrim(before.modularity(engine))) } else { found })
    }
}

/// The modularity of label propagation alone.
struct BeforeBrim(f64);

impl Figures for BeforeBrim {
    fn add_to(&self, summary: &mut Summary) {
        summary.json["modularity_before_brim"] = self.0.into();
        summary.rows.push(("before BRIM", format!("{:.6}, from label propagation alone", self.0)));
    }
}
