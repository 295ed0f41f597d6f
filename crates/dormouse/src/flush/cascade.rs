//! Adds the changes that follow from the user's: orphans, cascaded removals and cleared links.

use dormouse_model::{AttributeId, Cascade};
use dormouse_query::Fetch;
use hashlink::LinkedHashMap;

use crate::Result;
use crate::load::Loader;

pub(super) async fn complete_changes(loader: &mut Loader<'_>) -> Result<()> {
    let mapping = &loader.engine.mapping;
    loader.store.check_no_late_edits(mapping)?;
    loader.settle_all().await?;
    release_replaced(loader).await?;
    loader.store.remove_orphans(mapping);
    while cascade_removals(loader).await? {}
    loader.store.unlink_loose_members(mapping)?;
    loader.store.settle(mapping);
    Ok(())
}

/// Finds the members that were left out of collections replaced while unloaded.
async fn release_replaced(loader: &mut Loader<'_>) -> Result<()> {
    let replaced = loader.store.take_replaced().into_iter();
    for (_, collections) in
        by_attribute(replaced.map(|collection| (collection.attribute(), collection)))
    {
        let members = loader.read_members(&collections, &Fetch::default()).await?;
        for (collection, former) in collections.into_iter().zip(members) {
            loader.store.release_unlisted(&loader.engine.mapping, collection, former);
        }
    }
    Ok(())
}

/// Takes the removals one level further, and says whether there were any to take.
async fn cascade_removals(loader: &mut Loader<'_>) -> Result<bool> {
    let mapping = &loader.engine.mapping;
    let removed = loader.store.take_uncascaded();
    let links = removed.iter().flat_map(|&owner| {
        let links = mapping[loader.store.entity(owner)].links.iter().copied();
        links.filter(|&link| mapping[link].cascades(Cascade::REMOVE)).map(move |link| (link, owner))
    });
    for (link, owners) in by_attribute(links) {
        loader.load_link(&owners, link, &Fetch::default()).await?;
        for target in loader.targets(&owners, link) {
            loader.store.remove(mapping, target);
        }
    }
    Ok(!removed.is_empty())
}

fn by_attribute<T>(items: impl Iterator<Item = (AttributeId, T)>) -> Vec<(AttributeId, Vec<T>)> {
    let mut groups = LinkedHashMap::<_, Vec<T>>::new();
    for (attribute, item) in items {
        groups.entry(attribute).or_insert_with(Vec::new).push(item);
    }
    groups.into_iter().collect()
}
