//! Which of a case's files gives its boundaries and connections.

use super::recognize::{Content, Item};
use crate::Result;
use crate::case::setup::{Setup, Writer};
use crate::convert::blocks::{Blocks, Patches};
use crate::convert::{cfl3d, glennht, neutral_map, records};
use crate::formats::cfl3d::Deck;

impl Content {
    /// Among files that give boundaries, the lowest is followed: the one that says most, and of
    /// CFL3D's decks a steady one that starts cold.
    pub(super) fn precedence(&self) -> Option<(u8, bool, bool)> {
        match self {
            Self::Boundata(_) => Some((0, false, false)),
            Self::Deck(deck) => Some((1, deck.is_time_accurate, deck.is_restart)),
            Self::Map(_) => Some((2, false, false)),
            Self::Connectivity(_) => Some((3, false, false)),
            _ => None,
        }
    }

    /// Confirms that its boundaries lie on a grid with these sizes.
    pub(super) fn verify(&self, sizes: &[[usize; 3]]) -> Result<()> {
        match self {
            Self::Boundata(list) => records::verify(list, sizes),
            Self::Deck(deck) => cfl3d::verify(deck, sizes),
            Self::Map(map) => neutral_map::verify(map, sizes),
            Self::Connectivity(file) => glennht::verify(file, sizes),
            _ => Ok(()),
        }
    }

    pub(super) fn patches(
        &self,
        blocks: &Blocks,
        setup: &Setup,
        warnings: &mut Vec<String>,
    ) -> Result<Patches> {
        match self {
            Self::Boundata(list) => {
                let numbered: Vec<_> =
                    (1..).zip(list).map(|(number, record)| (number, record, None)).collect();
                records::to_nodes(&numbered, blocks, setup, &Writer::own(setup), warnings)
            }
            Self::Deck(deck) => cfl3d::to_nodes(deck, blocks, setup, warnings),
            Self::Map(map) => neutral_map::to_nodes(map, blocks, warnings),
            Self::Connectivity(file) => glennht::to_nodes(file, blocks, warnings),
            _ => Ok(Patches::default()),
        }
    }

    pub(super) fn deck(&self) -> Option<&Deck> {
        if let Self::Deck(deck) = self { Some(deck) } else { None }
    }
}

impl Item {
    /// The stem of the grid that a deck names. CFL3D reads a binary copy of what is published as text.
    pub(super) fn named_grid(&self) -> Option<String> {
        let name = self.content.deck()?.grid_file.rsplit('/').next()?;
        Some(super::names::Name::new(name).stem)
    }
}
