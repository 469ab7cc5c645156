//! Changes a copy of a file only where its tree has changed.

use std::ffi::CStr;
use std::fs::File;
use std::path::Path;

use hdf5_sys::h5p::{self, H5P_CRT_ORDER_TRACKED, H5P_DEFAULT};
use hdf5_sys::{h5a, h5g, h5l, h5o};

use super::DATA;
use super::handle::{Failure, Handle, Outcome, c_string, call, own};
use super::write::{Kit, open_for_change};
use crate::tree::imprint::Imprint;
use crate::tree::{Data, Node};

/// No node has this name, since it starts with a space.
const PARKED: &CStr = c" moving";

/// Makes the file at `path`, which is as `imprint` says, hold `root`. After a `false` it holds
/// nothing of use; a whole write may still succeed, and else names the fault.
pub(in crate::tree) fn amend(path: &Path, file: &File, imprint: &Imprint, root: &Node) -> bool {
    let amended = || {
        let (kit, output) = (Kit::new()?, open_for_change(path)?);
        // The first mapping to HDF5 has its sizes in the other order.
        if call!(h5l::H5Lexists(output.0, c" version".as_ptr(), H5P_DEFAULT))? > 0 {
            return Err(unsuited());
        }
        let group = enter(&output, c"/")?;
        kit.amend_children(&group, imprint, root)?;
        group.close().and_then(|()| output.close())
    };
    amended().is_ok() && file.sync_all().is_ok()
}

fn unsuited() -> Failure {
    Failure::Content("the file must be written anew".into())
}

/// Opens a group that has one name only and keeps its members in order.
fn enter(parent: &Handle, name: &CStr) -> Outcome<Handle> {
    let group = own!(h5g::H5Gopen2(parent.0, name.as_ptr(), H5P_DEFAULT))?;
    let (list, mut order) = (own!(h5g::H5Gget_create_plist(group.0))?, 0);
    call!(h5p::H5Pget_link_creation_order(list.0, &raw mut order))?;
    let mut info = h5o::H5O_info1_t::default();
    call!(h5o::H5Oget_info2(group.0, &raw mut info, h5o::H5O_INFO_BASIC))?;
    if order & H5P_CRT_ORDER_TRACKED != 0 && info.rc == 1 { Ok(group) } else { Err(unsuited()) }
}

impl Kit {
    fn amend_children(&self, group: &Handle, was: &Imprint, node: &Node) -> Outcome<()> {
        let (places, none) = (was.places(node), H5P_DEFAULT);
        let mut stays = vec![false; was.children.len()];
        places.iter().filter_map(|own| own.1).for_each(|at| stays[at] = true);
        for (gone, _) in was.children.iter().zip(stays).filter(|own| !own.1) {
            let name = c_string(&*gone.name)?;
            call!(h5l::H5Ldelete(group.0, name.as_ptr(), none))?;
        }
        // Children stand in the order of their creation, so all after a new or a moved one are linked anew.
        let mut least = 0;
        for (child, place) in places {
            let name = c_string(&*child.name)?;
            let Some(at) = place else {
                least = usize::MAX;
                self.add(group, child)?;
                continue;
            };
            if at < least {
                least = usize::MAX;
                call!(h5l::H5Lmove(group.0, name.as_ptr(), group.0, PARKED.as_ptr(), none, none))?;
                call!(h5l::H5Lmove(group.0, PARKED.as_ptr(), group.0, name.as_ptr(), none, none))?;
            }
            least = least.max(at);
            if !was.children[at].is_of(child) {
                let own = enter(group, &name)?;
                self.amend_array(&own, &was.children[at], child)?;
                self.amend_children(&own, &was.children[at], child)?;
                own.close()?;
            }
        }
        Ok(())
    }

    fn amend_array(&self, group: &Handle, was: &Imprint, node: &Node) -> Outcome<()> {
        if was.has_array_of(node) {
            return Ok(());
        }
        if was.has_array() {
            call!(h5l::H5Ldelete(group.0, DATA.as_ptr(), H5P_DEFAULT))?;
        }
        call!(h5a::H5Adelete(group.0, c"type".as_ptr()))?;
        self.state_type(group, node)?;
        node.data.iter().try_for_each(|data| self.store(group, data))
    }

    fn add(&self, parent: &Handle, node: &Node) -> Outcome<()> {
        let group = self.group(parent, node)?;
        if let Some(link) = &node.link {
            return self.link(&group, link);
        }
        node.data.iter().try_for_each(|data| self.store(&group, data))?;
        node.children.iter().try_for_each(|child| self.add(&group, child))
    }

    fn store(&self, group: &Handle, data: &Data) -> Outcome<()> {
        let store =
            |values: &_| self.array(group, DATA, data.shape(), values, data.is_compressed());
        match data.in_memory() {
            Some(values) => store(values.map_err(|_| unsuited())?),
            None => store(&data.read().map_err(|_| unsuited())?),
        }
    }
}
