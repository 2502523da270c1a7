//! What the name of an element or attribute says about its value.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Identifier,
    Uuid,
    Code,
    Email,
    Uri,
    File,
    Phone,
    GivenName,
    FamilyName,
    Person,
    Company,
    Street,
    City,
    PostalCode,
    Country,
    Currency,
    Language,
    Colour,
    Version,
    Date,
    Time,
    Title,
    Sentence,
    Word,
    Number { low: i32, high: i32, decimals: u32 },
}

impl Topic {
    /// The last word that means something decides. A bare `name` or `value` is that of `owner`.
    pub fn of(name: &str, owner: &str) -> Topic {
        let own = words(name);
        let about = |words: &[String]| words.iter().rev().find_map(|word| Topic::of_word(word));
        if name.starts_with("xmlns") {
            return Topic::Uri;
        }
        match own.split_last().map(|(last, rest)| (last.as_str(), rest)) {
            Some(("name", rest)) => match about(rest).or_else(|| about(&words(owner))) {
                Some(
                    topic @ (Topic::GivenName
                    | Topic::FamilyName
                    | Topic::Person
                    | Topic::Company
                    | Topic::Street
                    | Topic::City
                    | Topic::File),
                ) => topic,
                _ => Topic::Title,
            },
            Some(("code" | "id" | "number" | "address", rest)) => match about(rest) {
                Some(
                    topic @ (Topic::PostalCode
                    | Topic::Country
                    | Topic::Currency
                    | Topic::Language
                    | Topic::Phone
                    | Topic::Email
                    | Topic::Uri),
                ) => topic,
                _ => about(&own).unwrap_or(Topic::Word),
            },
            Some(("value", [])) => about(&words(owner)).unwrap_or(Topic::Word),
            // The `FileRegion` of an export is no file name.
            Some((last, _)) => Topic::of_word(last)
                .or(about(&own).filter(|&topic| topic != Topic::File))
                .unwrap_or(Topic::Word),
            None => Topic::Word,
        }
    }

    fn of_word(word: &str) -> Option<Topic> {
        let number = |low, high, decimals| Topic::Number { low, high, decimals };
        Some(match word {
            "id" | "identifier" | "key" | "ref" | "idref" | "reference" => Topic::Identifier,
            "uuid" | "guid" => Topic::Uuid,
            "code" | "sku" | "number" | "no" | "serial" | "isbn" => Topic::Code,
            "email" | "mail" => Topic::Email,
            "url" | "uri" | "href" | "link" | "website" | "web" | "src" | "namespace" => Topic::Uri,
            "file" | "filename" | "path" => Topic::File,
            "phone" | "telephone" | "tel" | "fax" | "mobile" => Topic::Phone,
            "first" | "given" | "firstname" | "forename" | "middle" => Topic::GivenName,
            "last" | "family" | "lastname" | "surname" => Topic::FamilyName,
            "author" | "person" | "customer" | "contact" | "owner" | "employee" | "user"
            | "creator" | "editor" | "member" | "student" => Topic::Person,
            "company" | "organization" | "organisation" | "vendor" | "supplier" | "publisher"
            | "manufacturer" => Topic::Company,
            "street" | "address" => Topic::Street,
            "city" | "town" => Topic::City,
            "zip" | "postal" | "postcode" | "zipcode" | "post" => Topic::PostalCode,
            "country" => Topic::Country,
            "currency" => Topic::Currency,
            "lang" | "language" | "locale" => Topic::Language,
            "color" | "colour" => Topic::Colour,
            "version" | "revision" => Topic::Version,
            "date" | "created" | "modified" | "updated" | "birthday" => Topic::Date,
            "time" => Topic::Time,
            "title" | "label" | "subject" | "caption" | "heading" => Topic::Title,
            "description" | "desc" | "comment" | "note" | "text" | "summary" | "remark"
            | "message" | "documentation" => Topic::Sentence,
            "amount" | "price" | "total" | "cost" | "balance" | "salary" | "fee" => {
                number(1, 2000, 2)
            }
            "quantity" | "qty" | "count" | "index" | "level" | "priority" => number(1, 20, 0),
            "percent" | "percentage" | "rate" => number(0, 100, 1),
            "width" | "height" | "length" | "size" | "weight" => number(1, 500, 0),
            "age" => number(18, 90, 0),
            "year" => number(1990, 2025, 0),
            "month" => number(1, 12, 0),
            "day" => number(1, 28, 0),
            "latitude" | "lat" => number(-90, 90, 5),
            "longitude" | "lon" | "lng" => number(-180, 180, 5),
            "port" => number(1024, 9999, 0),
            _ => return None,
        })
    }
}

/// The words of `camelCase`, `snake_case` and the like, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in name.chars() {
        if letter.is_alphabetic() {
            match words.last_mut() {
                Some(word) if previous.is_uppercase() => word.extend(letter.to_lowercase()),
                Some(word) if previous.is_alphabetic() && !letter.is_uppercase() => {
                    word.push(letter)
                }
                _ => words.push(letter.to_lowercase().collect()),
            }
        }
        previous = letter;
    }
    words
}
