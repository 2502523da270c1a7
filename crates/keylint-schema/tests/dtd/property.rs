//! Compares the ambiguity check with the definition: the follow sets of the position automaton.

use fastrand::Rng;

use super::dtd;

#[derive(Default)]
struct Automaton {
    names: Vec<char>,
    follow: Vec<Vec<usize>>,
}

struct Model {
    text: String,
    may_be_empty: bool,
    first: Vec<usize>,
    last: Vec<usize>,
}

impl Automaton {
    fn generate(&mut self, random: &mut Rng, depth: u32) -> Model {
        let mut model = if depth == 0 || random.u8(..4) == 0 {
            let (name, position) = (random.char('a'..='e'), self.names.len());
            self.names.push(name);
            self.follow.push(Vec::new());
            Model {
                text: name.into(),
                may_be_empty: false,
                first: vec![position],
                last: vec![position],
            }
        } else {
            let (is_choice, first) = (random.bool(), self.generate(random, depth - 1));
            let whole = (0..random.u8(..3)).fold(first, |left, _| {
                let right = self.generate(random, depth - 1);
                self.join(left, right, is_choice)
            });
            Model { text: format!("({})", whole.text), ..whole }
        };
        let mark = ["", "", "", "?", "*", "+"][random.usize(..6)];
        if matches!(mark, "*" | "+") {
            model.last.iter().for_each(|&last| self.follow[last].extend(&model.first));
        }
        model.may_be_empty |= matches!(mark, "?" | "*");
        Model { text: model.text + mark, ..model }
    }

    fn join(&mut self, mut left: Model, mut right: Model, is_choice: bool) -> Model {
        if !is_choice {
            left.last.iter().for_each(|&last| self.follow[last].extend(&right.first));
        }
        if is_choice || left.may_be_empty {
            left.first.extend(&right.first);
        }
        if is_choice || right.may_be_empty {
            right.last.extend(&left.last);
        }
        let empty_parts = u8::from(left.may_be_empty) + u8::from(right.may_be_empty);
        let text = format!("{}{}{}", left.text, if is_choice { '|' } else { ',' }, right.text);
        Model {
            text,
            may_be_empty: empty_parts > u8::from(!is_choice),
            first: left.first,
            last: right.last,
        }
    }

    fn is_ambiguous(&self, first: &Vec<usize>) -> bool {
        let clash = |p: &usize, q: &usize| p != q && self.names[*p] == self.names[*q];
        self.follow
            .iter()
            .chain([first])
            .any(|next| next.iter().any(|p| next.iter().any(|q| clash(p, q))))
    }
}

#[test]
fn property_ambiguity_agrees_with_the_position_automaton() {
    for mut random in crate::cases(5_000) {
        let mut automaton = Automaton::default();
        let model = automaton.generate(&mut random, 3);
        let problems = dtd(&format!("<!ELEMENT r ({})>", model.text)).problems;
        assert!(
            problems.iter().all(|problem| problem.message.contains("ambiguous")),
            "{}",
            model.text
        );
        assert_eq!(!problems.is_empty(), automaton.is_ambiguous(&model.first), "{}", model.text);
    }
}
