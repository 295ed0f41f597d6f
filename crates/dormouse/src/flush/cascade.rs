//! Adds the changes that follow from the user's: orphans, cascaded removals, cleared links, the
//! positions of lists and the versions of owners.

use std::hash::Hash;

use dormouse_model::{AttributeId, Cascade};
use dormouse_query::Fetch;
use foldhash::HashSet;
use hashlink::LinkedHashMap;

use super::hidden::{Hidden, is_restricted, may_hide, partial_lists};
use crate::Result;
use crate::ambience::Reach;
use crate::load::Loader;
use crate::mapping::{Key, Mapping, Mirrored};
use crate::store::{Collection, Entry, State, position_of};

pub(super) async fn complete_changes(loader: &mut Loader<'_>, hidden: &mut Hidden) -> Result<()> {
    let mapping = &loader.engine.mapping;
    loader.store.check_no_late_edits(mapping)?;
    loader.complete().await?;
    loader.settle_all().await?;
    if loader.store.may_have_consequences(mapping) {
        Box::pin(add_consequences(loader, hidden)).await?;
    }
    let lists = partial_lists(loader);
    if !lists.is_empty() {
        Box::pin(hidden.find_ends(loader, lists)).await?;
    }
    load_needed(loader).await
}

async fn add_consequences(loader: &mut Loader<'_>, hidden: &mut Hidden) -> Result<()> {
    let mapping = &loader.engine.mapping;
    // What listeners have edited so far is settled already.
    loader.store.take_was_lent();
    add_removals(loader, hidden).await?;
    // One that has heard of a removal may have made further orphans.
    while loader.store.take_was_lent() {
        loader.settle_all().await?;
        add_removals(loader, hidden).await?;
    }
    release_replaced(loader, hidden).await?;
    loader.store.unlink_loose_members(mapping)?;
    loader.store.settle(mapping);
    number_lists(loader).await?;
    loader.store.complete_map_keys(mapping)?;
    for (mirror, owner) in
        loader.store.owners_moved_between(mapping, |it| mapping[it].rules.versioned)
    {
        owner
            .into_iter()
            .for_each(|owner| loader.store.raise_version(mapping, owner, mirror.collection));
    }
    let is_versioned = |it: &Collection| mapping[it.attribute()].rules.versioned;
    let mirrors: Vec<_> = loader.store.relisted_far_ends(mapping).filter(is_versioned).collect();
    for mirror in mirrors {
        loader.store.raise_version(mapping, mirror.owner, mirror.attribute());
    }
    Ok(())
}

/// Removes the orphans, and all that removals cascade to.
async fn add_removals(loader: &mut Loader<'_>, hidden: &mut Hidden) -> Result<()> {
    let mapping = &loader.engine.mapping;
    load_targets(loader, loader.store.keys_to_translate(mapping)).await?;
    release_replaced(loader, hidden).await?;
    loader.store.remove_orphans(mapping);
    loader.check_unrefused()?;
    for orphan in load_targets(loader, loader.store.let_go(mapping)).await? {
        loader.store.remove_orphan(mapping, orphan);
    }
    while cascade_removals(loader, hidden).await? {}
    loader.check_unrefused()
}

/// Loads the lazy attributes that a user's own update takes.
pub(super) async fn load_needed(loader: &mut Loader<'_>) -> Result<()> {
    let needed = loader.store.needed_by_updates(&loader.engine.mapping);
    for (lazy, owners) in by_attribute(needed.into_iter()) {
        Box::pin(loader.load_lazy(&owners, lazy)).await?;
    }
    loader.complete().await
}

/// Loads the target of each link that has the key beside it, and gives those that exist.
async fn load_targets(
    loader: &mut Loader<'_>,
    keys: Vec<(AttributeId, Key)>,
) -> Result<Vec<Entry>> {
    let mut targets = Vec::new();
    for (link, keys) in by_attribute(keys.into_iter()) {
        let Some(target) = loader.engine.mapping[link].target() else { continue };
        Box::pin(loader.find_all(target, &keys, &Fetch::default())).await?;
        loader.complete().await?;
        targets.extend(keys.iter().filter_map(|key| loader.store.find(target, key)));
    }
    Ok(targets)
}

/// Finds the members that were left out of collections replaced while unloaded.
async fn release_replaced(loader: &mut Loader<'_>, hidden: &mut Hidden) -> Result<()> {
    let replaced = loader.store.take_replaced().into_iter().map(|collection| {
        let (owner, attribute) = (collection.owner, collection.attribute());
        // No row can go on naming an owner that has none.
        let loses_all = loader.store.state(owner) == State::Removed
            && !loader.store.is_kept(&loader.engine.mapping, owner)
            && may_hide(loader, attribute, Reach::Deleted);
        ((attribute, loses_all), collection)
    });
    for ((_, loses_all), collections) in by_attribute(replaced) {
        let members = match loses_all {
            true => Box::pin(hidden.members(loader, &collections, Reach::Deleted)).await?,
            false => Box::pin(loader.read_members(&collections, &Fetch::default())).await?,
        };
        loader.complete().await?;
        for (collection, former) in collections.into_iter().zip(members) {
            loader.store.release_unlisted(&loader.engine.mapping, collection, former);
        }
    }
    Ok(())
}

/// Takes the removals one level further, and says whether there were any to take.
async fn cascade_removals(loader: &mut Loader<'_>, hidden: &mut Hidden) -> Result<bool> {
    let mapping = &loader.engine.mapping;
    let removed = loader.store.take_uncascaded();
    if removed.is_empty() {
        return Ok(false);
    }
    let mut gone = removed.clone();
    gone.retain(|&entry| !loader.store.is_kept(mapping, entry));
    let ambience = &loader.channel.ambience;
    loader.store.remove_dependants(mapping, &gone);
    loader.store.release_members_of(mapping, &gone, |it| {
        ambience.has_filtered(mapping, it) || mapping.leads_to_marked(it)
    });
    let links = removed.iter().flat_map(|&owner| {
        let links = mapping[loader.store.entity(owner)].links.iter().copied();
        let (is_kept, purges) =
            (loader.store.is_kept(mapping, owner), loader.store.is_purged(owner));
        let links = links.filter(move |&link| cascades_here(mapping, link, is_kept));
        links.map(move |link| ((link, purges), owner))
    });
    for ((link, purges), owners) in by_attribute(links) {
        loader.check_unrefused()?;
        Box::pin(loader.load_link(&owners, link, &Fetch::default())).await?;
        loader.complete().await?;
        let mut targets = loader.targets(&owners, link);
        let reach = if purges { Reach::Deleted } else { Reach::Unfiltered };
        if may_hide(loader, link, reach) {
            targets.extend(Box::pin(hidden.targets(loader, &owners, link, reach)).await?);
        }
        for target in targets {
            if purges {
                loader.store.purge(mapping, target);
            } else {
                loader.store.remove(mapping, target);
            }
        }
    }
    Ok(true)
}

/// Whether a removal passes along `link`, and the database does not see to that itself. It cannot
/// if the owner's row `is_kept`.
fn cascades_here(mapping: &Mapping, link: AttributeId, is_kept: bool) -> bool {
    let member_link = Mirrored::of(mapping, link).map(|mirror| &mapping[mirror.link]);
    let by_database = member_link.is_some_and(|member_link| {
        Some(member_link.entity) == mapping[link].target()
            && member_link.to_one().is_some_and(|one| one.deleted_with_target)
    });
    mapping[link].cascades(Cascade::REMOVE) && (is_kept || !by_database)
}

/// Renumbers each list that its members store, and that one has joined, left or moved in.
async fn number_lists(loader: &mut Loader<'_>) -> Result<()> {
    let mapping = &loader.engine.mapping;
    let mut lists = loader.store.take_rearranged();
    let mut unloaded = Vec::new();
    for (mirror, owner) in
        loader.store.owners_moved_between(mapping, |it| position_of(mapping, it).is_some())
    {
        match owner {
            Ok(owner) => lists.push(Collection { owner, mirror }),
            Err(key) => unloaded.push((mirror.collection, (mirror, key))),
        }
    }
    for (_, owners) in by_attribute(unloaded.into_iter()) {
        let (mirror, keys) =
            (owners[0].0, owners.into_iter().map(|(mirror, key)| (mirror.link, key)).collect());
        lists.extend(
            load_targets(loader, keys).await?.into_iter().map(|owner| Collection { owner, mirror }),
        );
    }
    lists.retain(|list| matches!(loader.store.state(list.owner), State::New | State::Stored));
    for (attribute, mut owners) in
        by_attribute(lists.into_iter().map(|list| (list.attribute(), list.owner)))
    {
        owners.sort_unstable();
        owners.dedup();
        Box::pin(loader.load_link(&owners, attribute, &Fetch::default())).await?;
        loader.complete().await?;
        for list in owners.into_iter().filter_map(|it| Collection::of(mapping, it, attribute)) {
            let mut taken = HashSet::default();
            if may_hide(loader, attribute, Reach::Deleted) {
                taken = Box::pin(loader.hidden_positions(list)).await?;
            }
            if is_restricted(mapping, attribute) && loader.store.state(list.owner) == State::Stored
            {
                taken.extend(Box::pin(loader.restricted_positions(list)).await?);
            }
            loader.store.number_members(mapping, list, &taken)?;
        }
    }
    Ok(())
}

fn by_attribute<A: Eq + Hash, T>(items: impl Iterator<Item = (A, T)>) -> Vec<(A, Vec<T>)> {
    let mut items = items.peekable();
    if items.peek().is_none() {
        return Vec::new();
    }
    let mut groups = LinkedHashMap::<_, Vec<T>>::new();
    for (attribute, item) in items {
        groups.entry(attribute).or_insert_with(Vec::new).push(item);
    }
    groups.into_iter().collect()
}
