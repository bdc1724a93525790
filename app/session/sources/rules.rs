//! Applies the rules for roles. A role that was set by hand outranks a rule, and a rule outranks the
//! import.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Map, Value};
use sightline_visibility::unstable::scene::{Condition, EditError, RoleRule, Ruling};
use sightline_visibility::{Details, Edit, Handle, Mark, Object, Role, Scene};
use wildmatch::WildMatch;

use crate::output::words::ROLES;

/// The scene's rules. The first one that applies to an object decides.
pub fn of(scene: &Scene) -> &[RoleRule] {
    scene.role_rules().map_or(&[], |(_, rules)| rules)
}

pub(super) fn applies(rule: &RoleRule, object: &Object, materials: &[String]) -> bool {
    let matches = |pattern: &str, text: &str| {
        !text.is_empty() && WildMatch::new_case_insensitive(pattern).matches(text)
    };
    let size = || object.bounds().size().max_element();
    match &rule.condition {
        Condition::Name(pattern) => {
            matches(pattern, object.id()) || matches(pattern, &object.details().name)
        }
        Condition::Material(pattern) => materials.iter().any(|name| matches(pattern, name)),
        Condition::Property(key, pattern) => {
            let text = object.details().properties().unwrap_or_default();
            let all = serde_json::from_str::<Map<String, Value>>(text).unwrap_or_default();
            all.iter().filter(|(own, _)| own.eq_ignore_ascii_case(key)).any(|(_, value)| {
                matches(pattern, &value.as_str().map_or_else(|| value.to_string(), str::to_owned))
            })
        }
        Condition::SmallerThan(metres) => size() < *metres,
        Condition::LargerThan(metres) => size() > *metres,
    }
}

/// The role, if the user has set it. `imported` is the role that the object's file gave.
pub(super) fn role_by_hand(details: &Details, imported: Option<Role>) -> Option<Role> {
    let is_by_hand = match (&details.ruling, imported) {
        (Some(ruling), _) => details.role != ruling.gave,
        (None, Some(imported)) => details.role != imported,
        (None, None) => details.role == Role::OccluderOnly || details.portal.is_some(),
    };
    is_by_hand.then_some(details.role)
}

/// The object with the role that is set `by_hand`, or else by the rule, or else the `plain` one.
pub(super) fn decided(
    object: Object,
    by_hand: Option<Role>,
    plain: Role,
    rule: Option<&RoleRule>,
) -> Object {
    let mut details = object.details().clone();
    details.role = by_hand.or(rule.map(|rule| rule.role)).unwrap_or(plain);
    details.ruling = rule.filter(|rule| by_hand != Some(rule.role)).map(|rule| {
        Arc::new(Ruling { condition: rule.condition.clone(), gave: rule.role, instead_of: plain })
    });
    object.with_details(details)
}

/// The edits that apply the scene's rules, and for each rule the number of objects that it decides.
pub fn applied(scene: &Scene) -> (Vec<Edit>, Vec<usize>) {
    let Some((_, rules)) = scene.role_rules() else { return Default::default() };
    let records = scene.sources().flat_map(|(_, source)| source.objects.iter());
    let imported: HashMap<_, _> = records.map(|record| (&*record.id, record.role)).collect();
    let mut counts = vec![0; rules.len()];
    let mut edits = Vec::new();
    for (handle, object) in scene.objects() {
        let materials = scene.source_tree().materials_of(handle);
        let first = rules.iter().position(|rule| applies(rule, object, materials));
        first.into_iter().for_each(|index| counts[index] += 1);
        let details = object.details();
        if first.is_some() || details.ruling.is_some() {
            let imported = imported.get(object.id()).copied();
            let plain = imported.or(details.ruling.as_ref().map(|ruling| ruling.instead_of));
            let by_hand = role_by_hand(details, imported);
            let rule = first.map(|index| &rules[index]);
            let ruled = decided(object.clone(), by_hand, plain.unwrap_or(details.role), rule);
            edits.extend((ruled.details() != details).then(|| ruled.into()));
        }
    }
    (edits, counts)
}

/// The edits that replace the scene's rules, and apply the new ones.
pub fn setting(scene: &Scene, rules: Vec<RoleRule>) -> Result<Vec<Edit>, EditError> {
    let own_name = scene.role_rules().map(|(name, _)| name.to_owned());
    let name = own_name.unwrap_or_else(|| scene.free_mark_name("Rules for roles"));
    let mut ruled = scene.clone();
    ruled.apply(Edit::Mark(name.clone(), Some(Mark::Rules(rules.clone()))))?;
    let (mut edits, _) = applied(&ruled);
    edits.push(Edit::Mark(name, (!rules.is_empty()).then_some(Mark::Rules(rules))));
    Ok(edits)
}

/// The scene with more rules. Each replaces the rule with the same condition, or else comes last.
pub fn extended(scene: &Scene, more: &[RoleRule]) -> Result<Scene, EditError> {
    let mut rules = of(scene).to_vec();
    for rule in more {
        match rules.iter_mut().find(|own| own.condition == rule.condition) {
            Some(own) => own.role = rule.role,
            None => rules.push(rule.clone()),
        }
    }
    let mut extended = scene.clone();
    if rules != of(scene) {
        setting(scene, rules)?.into_iter().try_for_each(|edit| extended.apply(edit).map(drop))?;
    }
    Ok(extended)
}

/// The objects whose role a rule has decided.
pub fn decided_by(scene: &Scene, rule: &RoleRule) -> Vec<Handle> {
    let is_decided = |details: &Details| {
        details
            .ruling
            .as_ref()
            .is_some_and(|it| it.condition == rule.condition && it.gave == details.role)
    };
    scene.objects().filter(|(_, it)| is_decided(it.details())).map(|(handle, _)| handle).collect()
}

/// A condition as it is typed, such as `*door*`, `material:glass*` or `size<0.5`.
pub fn condition_text(condition: &Condition) -> String {
    match condition {
        Condition::Name(pattern) if parse_condition(pattern).as_ref() == Ok(condition) => {
            pattern.clone()
        }
        Condition::Name(pattern) => format!("name:{pattern}"),
        Condition::Material(pattern) => format!("material:{pattern}"),
        Condition::Property(key, pattern) => format!("property:{key}={pattern}"),
        Condition::SmallerThan(metres) => format!("size<{metres}"),
        Condition::LargerThan(metres) => format!("size>{metres}"),
    }
}

/// The inverse of [`condition_text`].
pub fn parse_condition(text: &str) -> Result<Condition, &'static str> {
    let metres = |text: &str| {
        let number = text.trim().trim_end_matches('m').trim().parse().ok();
        number
            .filter(|it: &f64| it.is_finite() && *it >= 0.0)
            .ok_or("a size is a number of metres, as in size<0.5")
    };
    let pattern = |text: &str| match text.trim() {
        "" => Err("a pattern cannot be empty; * stands for any text"),
        text => Ok(text.to_owned()),
    };
    let text = text.trim();
    let comparison = text.strip_prefix("size").map(str::trim_start).unwrap_or_default();
    match text.split_once(':') {
        _ if let Some(size) = comparison.strip_prefix('<') => {
            metres(size).map(Condition::SmallerThan)
        }
        _ if let Some(size) = comparison.strip_prefix('>') => {
            metres(size).map(Condition::LargerThan)
        }
        Some(("name", rest)) => pattern(rest).map(Condition::Name),
        Some(("material", rest)) => pattern(rest).map(Condition::Material),
        Some(("property", rest)) => {
            let (key, value) = rest.split_once('=').unwrap_or((rest, "*"));
            Ok(Condition::Property(pattern(key)?, pattern(value)?))
        }
        _ => pattern(text).map(Condition::Name),
    }
}

/// Parses a condition, an equals sign and a role, such as `*door*=occludee-only`.
pub fn parse(text: &str) -> Result<RoleRule, &'static str> {
    const EXPECTED: &str = "expected a condition and one of =occluder, =occludee-only, \
        =occluder-only and =ignored, such as '*door*=occludee-only'";
    let (condition, role) = text.rsplit_once('=').ok_or(EXPECTED)?;
    let role = role.trim().to_lowercase().replace('-', " ");
    let (role, ..) = ROLES.into_iter().find(|(_, name, _)| *name == role).ok_or(EXPECTED)?;
    Ok(RoleRule { condition: parse_condition(condition)?, role })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_condition_reads_back_from_its_text() {
        let texts = [
            "*door*",
            "name:size<3",
            "material:glass*",
            "property:roof:shape=flat",
            "size<0.5",
            "size>40",
        ];
        for text in texts {
            assert_eq!(condition_text(&parse_condition(text).unwrap()), text);
        }
        let rule = parse("property:building=garage*=Occludee-only").unwrap();
        assert_eq!(rule.condition, Condition::Property("building".into(), "garage*".into()));
        assert_eq!(rule.role, Role::OccludeeOnly);
        assert!(
            ["*door*", "=ignored", "size<tall=ignored", "a=glass"]
                .iter()
                .all(|it| parse(it).is_err())
        );
    }
}
