//! An IDREF is satisfied by any ID in the document (`cvc-id.1`), whatever element has it.

use keylint_datatypes::Role;
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Language};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::notes::Note;
use crate::analysis::ids::has_idrefs;
use crate::analysis::key_of;
use crate::analysis::names::{NameIndex, are_general, likeness, reference_words};
use crate::analysis::outline::Vertex;
use crate::analysis::overlap::covers;
use crate::analysis::slots::{Slot, path_to, slots};
use crate::analysis::well_formedness::is_live;
use crate::finding::Finding;
use crate::fix::declare::{add_constraints, new_constraint};
use crate::prove::goals;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "untargeted-idref",
    level: Level::Note,
    summary: "An IDREF may point at the wrong kind of element",
    what: "An attribute or element of type IDREF can occur beside several kinds of element with an \
        ID, and no keyref or assertion narrows it. It is reported if its name, or that of its \
        element, ends in the name of one of those kinds, as `bookRef` does. In an XSD with at \
        most four kinds, any name is enough that says more than `ref` or `next` do. No keyref can narrow \
        IDREFS, which is left alone.",
    why: "Any ID satisfies an IDREF. A reference to the wrong kind of element passes validation, \
        and fails in the program that follows it.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:ID" use="required"/>"#,
        then: r#"
      <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:ID" use="required"/>
          <xs:attribute name="book" type="xs:IDREF" use="required"/>
        </xs:complexType>
      </xs:element>"#
    },
    repair: "Add a key on the elements that are meant, and a keyref to it; the types can stay. The \
        fix guesses the elements from their names, and so is unsafe. A DTD has no keyrefs: there, \
        state the rule with `--assume` or in Schematron.",
    change: (
        r#"    </xs:sequence>
  </xs:complexType>"#,
        r#"    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:keyref name="loanBook" refer="bookId">
    <xs:selector xpath="loan"/>
    <xs:field xpath="@book"/>
  </xs:keyref>"#,
    ),
};

/// Where more kinds have IDs, a reference that is named for none is likely meant for any.
const MAX_KINDS_WITHOUT_GUESS: usize = 4;

/// The uses of one declaration of an IDREF, and the IDs that its name points to.
struct Reference<'s> {
    uses: Vec<Slot<'s>>,
    /// Positions among all IDs.
    meant: Vec<usize>,
}

/// For each root, one ID for each name of an element that has one below it.
type Kinds<'s> = FxHashMap<ElementId, Vec<Slot<'s>>>;

pub fn check(context: &Context) -> Vec<Finding> {
    let (schema, analysis) = (context.schema, context.analysis);
    if !has_idrefs(analysis) {
        return Vec::new();
    }
    let all = slots(analysis, |node| node.is_id(schema) || node.has_role(schema, Role::IdRef));
    let (ids, idrefs): (Vec<Slot>, Vec<Slot>) =
        all.into_iter().partition(|slot| slot.node.is_id(schema));
    let index = NameIndex::new(schema, ids.iter().map(|id| id.owner).zip(0..));
    let (mut references, mut known) = (Vec::<Reference>::new(), FxHashMap::default());
    for slot in idrefs {
        let is_narrowed = slot.readers(analysis).any(|id| key_of(&schema[id]).is_some());
        if is_narrowed
            || slot.node.fixed.is_some()
            || context.is_mentioned(slot.node.name)
            || context.is_intended(&slot)
        {
            continue;
        }
        let mut meant = index.best(&reference_words(schema, &slot));
        // The `@ref` of `bookRef` is not named for that very element.
        meant.retain(|&at| {
            ids[at].owner != slot.owner
                || likeness(&slot.node.name.local, &schema[slot.owner].name.local) > 0
        });
        let at = *known.entry((slot.node.span, meant.clone())).or_insert(references.len());
        if at == references.len() {
            references.push(Reference { uses: Vec::new(), meant });
        }
        references[at].uses.push(slot);
    }
    let mut kinds = Kinds::default();
    context.findings_of(
        references.iter().filter_map(|own| note(context, own, &ids, &mut kinds)).collect(),
    )
}

fn note<'c, 's>(
    context: &'c Context,
    reference: &Reference,
    ids: &[Slot<'s>],
    kinds: &mut Kinds<'s>,
) -> Option<Note<'c>> {
    let (schema, outline, slot) = (context.schema, context.outline, reference.uses[0]);
    let is_guessed = !reference.meant.is_empty();
    if !is_guessed
        && (schema.language == Language::Dtd || are_general(&reference_words(schema, &slot)))
    {
        return None;
    }
    // Of many roots, most hold no such reference, and finding all that each holds would be dear.
    let above = (context.analysis.intended_roots().len() > 1)
        .then(|| outline.above(vec![Vertex::Element(slot.owner)], None));
    let holds = |root: ElementId, slot: &Slot| {
        slot.owner == root
            || outline
                .descendants(root)
                .flags_to(slot.owner)
                .is_some_and(|flags| !flags.via_wildcard)
    };
    let mut roots = context.analysis.intended_roots().iter().copied();
    let root = roots.find(|&root| {
        above.as_ref().is_none_or(|above| above.contains(&Vertex::Element(root)))
            && (!is_guessed || reference.meant.iter().any(|&at| holds(root, &ids[at])))
    })?;
    let name_of = |slot: &Slot| schema[slot.owner].name;
    let kinds = kinds.entry(root).or_insert_with(|| {
        let mut names = FxHashSet::default();
        ids.iter().copied().filter(|id| holds(root, id) && names.insert(name_of(id))).collect()
    });
    let mut meant: Vec<_> =
        reference.meant.iter().map(|&at| ids[at]).filter(|id| holds(root, id)).collect();
    if !is_guessed {
        meant.extend(kinds.first().filter(|_| kinds.len() <= MAX_KINDS_WITHOUT_GUESS));
    }
    let (first, names) = (*meant.first()?, meant.iter().map(name_of).collect::<Vec<_>>());
    let others: Vec<_> =
        kinds.iter().copied().filter(|own| !names.contains(&name_of(own))).collect();
    others.first()?;

    let uses: Vec<_> = reference.uses.iter().copied().filter(|slot| holds(root, slot)).collect();
    let existing = existing_key(context, root, &meant);
    let new_key = constraint(
        context,
        root,
        ConstraintKind::Unique,
        &format!("{}Key", name_of(&first).local),
        &meant,
    );
    let key = existing.map_or(new_key, |id| schema[id].clone());
    let refer = existing.unwrap_or(ConstraintId(schema.constraints.len() as u32 + 1));
    let stem = format!("{}_{}", name_of(&slot).local, slot.node.name.local);
    let keyref = constraint(context, root, ConstraintKind::Keyref(Some(refer)), &stem, &uses);

    let subject = wording::slot(schema, &slot);
    let owners = |slots: &[Slot]| wording::any_of(schema, slots.iter().map(|slot| slot.owner));
    let (targets, wrong) = match others.len() {
        ..=MAX_KINDS_WITHOUT_GUESS => (owners(&meant), owners(&others)),
        count => (owners(&meant), format!("{count} other kinds of element")),
    };
    let (message, caption) = match is_guessed {
        true => (
            format!("`{subject}` seems meant for {targets}, but may point at {wrong} too"),
            format!("this document is valid, though `{subject}` points at no {targets}"),
        ),
        false => (
            format!(
                "`{subject}` may point at any of {}",
                wording::all_of(schema, meant.iter().chain(&others).map(|id| id.owner))
            ),
            format!("this document is valid, and so it is wherever `{subject}` points"),
        ),
    };
    let help = match schema.language {
        Language::Dtd => {
            "a DTD cannot narrow an IDREF: check it with `validate --assume` or Schematron"
        }
        Language::Xsd(_) if is_guessed => {
            "a keyref to a key on the elements that are meant rules the others out"
        }
        Language::Xsd(_) => "if only some are meant, add a key on them and a keyref to it",
    };
    let added: Vec<_> = existing.is_none().then_some(&key).into_iter().chain([&keyref]).collect();
    let patch =
        context.if_shown(|| is_guessed.then(|| add_constraints(schema, &added, key.name))?);
    let titles = wording::list(added.iter().map(|own| wording::title(own)), "and");
    let fix = patch
        .map(|patch| patch.guess(format!("add {titles} to {}", wording::element(schema, root))));
    let primary = label(slot.node.span, "any ID satisfies this");
    let mark = |id: &Slot| label(schema[id.owner].span, "its name points to this");
    let finding = Finding::new(Rule::UntargetedIdref, subject, message, primary)
        .with_related(meant.iter().take(if is_guessed { 2 } else { 0 }).map(mark))
        .with_help(help)
        .with_cause("no keyref narrows an IDREF");
    Some(Note::new(Finding { fix, ..finding }, move || {
        let search =
            context.witnesses.valid_document(&[root], goals::dangling(schema, &keyref, &key));
        let meant = [keyref.clone(), key.clone()];
        let marked = if is_guessed { 1 + usize::from(existing.is_none()) } else { 0 };
        context.witnesses.shown(search, &meant[..marked], &caption)
    }))
}

/// A key on the root that selects just these elements, by their IDs.
fn existing_key(context: &Context, root: ElementId, ids: &[Slot]) -> Option<ConstraintId> {
    let schema = context.schema;
    ids[0].readers(context.analysis).find(|&key| {
        let selection = context.outline.selection(key);
        key_of(&schema[key]).is_none()
            && schema[key].scopes.contains(&root)
            && is_live(context.analysis, key)
            && selection.nodes().all(|node| ids.iter().any(|id| id.node.node == node))
            && ids.iter().all(|id| selection.nodes().any(|node| id.node.node == node))
    })
}

/// It reads the slots, as far as one field can.
fn constraint(
    context: &Context,
    root: ElementId,
    kind: ConstraintKind,
    stem: &str,
    slots: &[Slot],
) -> IdentityConstraint {
    let (mut selector, mut field) = (Vec::new(), Vec::new());
    for slot in slots {
        // An ID in a child names the parent, which tells the kinds apart.
        let (target, path) = match kind {
            ConstraintKind::Keyref(_) => slot.target_and_field(),
            ConstraintKind::Key | ConstraintKind::Unique => (slot.owner, slot.node.path()),
        };
        for (paths, new) in
            [(&mut selector, path_to(context.outline, root, target)), (&mut field, path)]
        {
            if !paths.iter().any(|known| covers(known, &new)) {
                paths.push(new);
            }
        }
    }
    new_constraint(context.schema, root, (kind, stem), selector, vec![field])
}
