//! Finds where a set-up and its grid say two things.

use super::{Condition, Objection, Setup, Topic};
use crate::Result;
use crate::case::Zone;
use crate::units::{figure, rpm_of_rate};

/// A wall is no surface of revolution if more than this share of its area looks round the axis.
const SIDEWAYS: f64 = 0.1;

impl Setup {
    /// The blade counts that the periodic connections do not allow, one for each row.
    pub(crate) fn wrong_blade_counts(&self, zones: &[Zone]) -> Vec<Objection> {
        let of_block = |block: usize| {
            let own = &self.zones[block];
            let (blades, sectors) = own.blades.zip(own.sectors)?;
            let passages = blades / sectors;
            ((passages - passages.round().max(1.0)).abs() > 1e-3 * passages).then(|| Objection {
                path: zones[block].path(),
                problem: format!(
                    "it has {blades} blades, and is periodic over {} degrees, the pitch of {}",
                    figure(360.0 / sectors),
                    figure(sectors)
                ),
                cure: format!(
                    "correct the count: mda-cgns set CASE {}.blades={}",
                    own.row + 1,
                    sectors.round()
                ),
                topic: Topic::Figures,
            })
        };
        super::rows_of(&self.zones)
            .into_iter()
            .filter_map(|row| row.into_iter().find_map(of_block))
            .collect()
    }

    /// All contradictions. It reads the points of the walls that move against their zones.
    pub(crate) fn all_contradictions(&self, zones: &[Zone]) -> Result<Vec<Objection>> {
        let mut found = [self.contradictions.clone(), self.wrong_blade_counts(zones)].concat();
        for (block, boundary) in self.boundaries() {
            let (Condition::Wall { motion, .. }, Some(range)) =
                (&boundary.condition, boundary.range)
            else {
                continue;
            };
            let (zone, zone_rate) = (&zones[block], self.zones[block].rate());
            if motion.rate(zone_rate) == zone_rate || zone.dimension < 3 {
                continue;
            }
            let (mut sideways, mut total) = (0.0, 0.0);
            for (centre, area) in zone.face_areas(range)? {
                sideways += area.dot(&self.axis.cylindrical(centre)[2]).abs();
                total += area.norm();
            }
            let [own, grid] = [motion.rate(zone_rate), zone_rate].map(rpm_of_rate);
            found.extend((sideways > SIDEWAYS * total).then(|| Objection {
                path: format!("{}/ZoneBC/{}", zone.path(), boundary.name),
                problem: format!(
                    "a blade's wall turns at {} rpm, and its grid at {} rpm",
                    figure(own),
                    figure(grid)
                ),
                cure: format!(
                    "let it turn with its grid: mda-cgns set CASE '{}:{}.RPMWALL={grid}'",
                    zone.name(),
                    zone.show(range)
                ),
                topic: Topic::Run,
            }));
        }
        Ok(found)
    }
}
