//! Which file includes or imports which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use keylint_source::Loader;

use super::includes::{self, Include, Scan};
use crate::runtime::map_in_parallel;

/// Fewer files are scanned faster than threads start.
const PARALLEL_FROM: usize = 64;

#[derive(Default)]
pub struct Graph {
    pub scans: BTreeMap<PathBuf, Scan>,
    /// Each file with an include that leads to no file, and the position of that include.
    broken: OnceLock<Vec<(PathBuf, usize)>>,
}

/// An include that leads to no file, after the file that holds it and the scan of that.
pub type BrokenInclude<'g> = (&'g Path, &'g Scan, &'g Include);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Follow {
    Includes,
    IncludesAndImports,
}

impl Graph {
    pub fn add(&mut self, loader: &Loader, files: impl IntoIterator<Item = PathBuf>) {
        let files: BTreeSet<_> = files.into_iter().collect();
        let new: Vec<_> = files.into_iter().filter(|file| !self.scans.contains_key(file)).collect();
        let scan = |file: &PathBuf| includes::of(loader, file);
        let found = match new.len() {
            ..PARALLEL_FROM => new.iter().map(scan).collect(),
            _ => map_in_parallel(&new, scan),
        };
        self.scans.extend(new.into_iter().zip(found));
    }

    /// Adds every file that those in the graph lead to.
    pub fn complete(&mut self, loader: &Loader) {
        let mut known = 0;
        while known < self.scans.len() {
            known = self.scans.len();
            let includes = self.scans.values().flat_map(|scan| &scan.includes);
            let targets = includes.filter_map(|include| include.target.clone());
            self.add(loader, targets.collect::<Vec<_>>());
        }
    }

    pub fn broken_includes(&self) -> impl Iterator<Item = BrokenInclude<'_>> + Clone {
        let is_file = |path: &PathBuf| self.scans.contains_key(path) || path.is_file();
        let is_broken =
            |include: &Include| !include.is_import && !include.target.as_ref().is_some_and(is_file);
        let broken = self.broken.get_or_init(|| {
            let mut broken = Vec::new();
            for (file, Scan { includes, .. }) in &self.scans {
                let positions =
                    (0..includes.len()).filter(|&position| is_broken(&includes[position]));
                broken.extend(positions.map(|position| (file.clone(), position)));
            }
            broken
        });
        broken.iter().map(|(file, position)| {
            let scan = &self.scans[file];
            (file.as_path(), scan, &scan.includes[*position])
        })
    }

    /// The starts, and all that they lead to.
    pub fn reach<'g>(
        &'g self,
        starts: impl IntoIterator<Item = &'g Path>,
        follow: Follow,
    ) -> BTreeSet<&'g Path> {
        let mut reached = BTreeSet::new();
        self.extend_reach(&mut reached, starts.into_iter().collect(), follow);
        reached
    }

    /// The fewest of `files` that lead to them all. Of files in a cycle, the earliest is taken.
    pub fn entry_points<'g>(&'g self, files: Vec<&'g Path>, follow: Follow) -> Vec<&'g Path> {
        let unreached_so_far = |mut files: Vec<&'g Path>| {
            let mut reached = BTreeSet::new();
            files.retain(|&file| {
                let is_new = !reached.contains(file);
                self.extend_reach(&mut reached, vec![file], follow);
                is_new
            });
            files.reverse();
            files
        };
        // The first pass leaves files that only later ones lead to, and the second runs backwards.
        unreached_so_far(unreached_so_far(files))
    }

    fn extend_reach<'g>(
        &'g self,
        reached: &mut BTreeSet<&'g Path>,
        mut pending: Vec<&'g Path>,
        follow: Follow,
    ) {
        while let Some(file) = pending.pop() {
            if reached.insert(file) {
                let includes = self.scans.get(file).into_iter().flat_map(|scan| &scan.includes);
                let followed =
                    includes.filter(|include| follow != Follow::Includes || !include.is_import);
                pending.extend(followed.filter_map(|include| include.target.as_deref()));
            }
        }
    }
}
