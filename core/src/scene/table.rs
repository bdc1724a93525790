//! The object table: objects by handle and by id, in copy-on-write pages that copies of a scene
//! share.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use hashbrown::HashTable;

use super::{Handle, Object, SceneStats};

const PAGE_SIZE: usize = 1024;
const ID_PAGES: usize = 512;

type Slots = Vec<Option<Arc<Object>>>;

/// One page of the map from ids to handles.
#[derive(Clone, Default)]
struct IdPage {
    /// Each handle with the hash of its id. The id itself is read from the object, which saves two
    /// thirds of the memory.
    all: HashTable<(u32, Handle)>,
    removed: HashMap<Arc<str>, Handle>,
}

#[derive(Clone)]
pub(super) struct Table {
    pages: Arc<Vec<Arc<Slots>>>,
    /// An id keeps its handle after removal, so that undo puts the object back in its place.
    handles: Arc<Vec<Arc<IdPage>>>,
    next: u32,
    pub stats: SceneStats,
}

impl Default for Table {
    fn default() -> Self {
        Self {
            pages: Arc::default(),
            handles: Arc::new(vec![Arc::default(); ID_PAGES]),
            next: 0,
            stats: SceneStats::default(),
        }
    }
}

/// The page that an id belongs to, and the id's hash within that page.
fn page_and_hash(id: &str) -> (usize, u32) {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(id);
    (hash as usize % ID_PAGES, (hash >> 32) as u32)
}

/// Repeats a 32-bit hash, since `HashTable` takes its buckets from the low bits and its tags from
/// the high ones.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Table {
    pub fn get(&self, Handle(slot): Handle) -> Option<&Arc<Object>> {
        self.pages.get(slot as usize / PAGE_SIZE)?[slot as usize % PAGE_SIZE].as_ref()
    }

    /// The handle that this id has, or had before its object was removed.
    pub fn handle_of(&self, id: &str) -> Option<Handle> {
        let (page, hash) = page_and_hash(id);
        let IdPage { all, removed } = &*self.handles[page];
        let has_id = |&(other, handle): &(u32, Handle)| {
            other == hash && self.get(handle).is_some_and(|object| object.id() == id)
        };
        all.find(widened(hash), has_id)
            .map(|&(_, handle)| handle)
            .or_else(|| removed.get(id).copied())
    }

    fn handles_mut(&mut self, page: usize) -> &mut IdPage {
        Arc::make_mut(&mut Arc::make_mut(&mut self.handles)[page])
    }

    /// The handle for the object's id, which is a new one if the id has never been used.
    pub fn claim_handle(&mut self, object: &Object) -> Handle {
        self.handle_of(object.id()).unwrap_or_else(|| {
            let handle = Handle(self.next);
            self.next += 1;
            let (page, hash) = page_and_hash(object.id());
            self.handles_mut(page).all.insert_unique(
                widened(hash),
                (hash, handle),
                |&(hash, _)| widened(hash),
            );
            handle
        })
    }

    pub fn replace(&mut self, handle: Handle, object: Option<Arc<Object>>) -> Option<Arc<Object>> {
        if let Some(id) = self.get(handle).filter(|_| object.is_none()).map(|old| old.shared_id()) {
            self.handles_mut(page_and_hash(&id).0).removed.insert(id, handle);
        }
        let page = handle.0 as usize / PAGE_SIZE;
        let slot = handle.0 as usize % PAGE_SIZE;
        let pages = Arc::make_mut(&mut self.pages);
        pages.resize_with(pages.len().max(page + 1), || Arc::new(vec![None; PAGE_SIZE]));
        object.iter().for_each(|new| self.stats.count(new, 1));
        let old = std::mem::replace(&mut Arc::make_mut(&mut pages[page])[slot], object);
        old.inspect(|old| self.stats.count(old, -1))
    }

    /// Exchanges objects, in the order of their handles, for the same objects elsewhere. `visit` gets the
    /// old and the new one.
    pub fn swap_sorted(
        &mut self,
        objects: &mut [(Handle, Arc<Object>)],
        mut visit: impl FnMut(Handle, &Object, &Object),
    ) {
        let pages = Arc::make_mut(&mut self.pages);
        for run in objects.chunk_by_mut(|a, b| a.0.index() / PAGE_SIZE == b.0.index() / PAGE_SIZE) {
            let page = Arc::make_mut(&mut pages[run[0].0.index() / PAGE_SIZE]);
            for (handle, new) in run {
                let Some(old) = &mut page[handle.index() % PAGE_SIZE] else { continue };
                // The place of an object that hides nothing is in no statistic.
                if old.is_opaque() || old.motion().is_some() {
                    self.stats.count(old, -1);
                    self.stats.count(new, 1);
                }
                visit(*handle, old, new);
                std::mem::swap(old, new);
            }
        }
    }

    pub fn handle_count(&self) -> usize {
        self.next as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle, &Arc<Object>)> {
        (0..self.next).map(Handle).filter_map(|handle| Some((handle, self.get(handle)?)))
    }

    pub fn is_copy_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pages, &other.pages)
    }

    /// The handles whose objects differ. Shared pages are skipped unread.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Handle> + 'a {
        let pages =
            if self.is_copy_of(other) { 0 } else { self.pages.len().max(other.pages.len()) };
        (0..pages)
            .filter(|&i| self.pages.get(i).map(Arc::as_ptr) != other.pages.get(i).map(Arc::as_ptr))
            .flat_map(|page| {
                (page * PAGE_SIZE..(page + 1) * PAGE_SIZE).map(|slot| Handle(slot as u32))
            })
            .filter(|&handle| {
                self.get(handle).map(Arc::as_ptr) != other.get(handle).map(Arc::as_ptr)
            })
    }
}
