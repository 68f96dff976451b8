//! The words and symbols of the language, and their spellings.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Token {
    Name,
    /// An index into the lexer's integers.
    Int(u32),
    /// An index into the lexer's decimals.
    Decimal(u32),
    /// In double quotes.
    Path,
    /// Text that is no token: an index into the lexer's errors.
    Bad(u32),
    EndOfText,

    Import, Type, Param, Def, Claim, Refute, Refines, Equiv, Within, Using, Pr,
    Let, Rec, In, Fun, TypeFun, Unpack, As, If, Then, Else, Match, With, End,
    Ref, Rand, Flip, Tape, Presample, Peek, Fst, Snd, Inl, Inr, Some, Fold, Unfold, Pack, Not,
    True, False, None, Underscore, Land, Lor, Lxor, Forall, Exists, Mu,

    Open, Close, OpenSquare, CloseSquare, Comma, Semicolon, Colon, Dot, Bar, Arrow, At, Bang,
    Store, Or, And, Equal, Unequal, Less, AtMost, Greater, AtLeast, Cons,
    Plus, Minus, Star, Slash, Percent, ShiftLeft, ShiftRight, Caret,

    /// The name `plus` where it ends a factor. It is not reserved.
    PlusWord,
    /// The name `begin` where it is a bracket. It is not reserved either.
    BeginWord,
}

/// The reserved words. The first spelling of a token is the usual one.
#[rustfmt::skip]
pub const WORDS: &[(&str, Token)] = &[
    ("import", Token::Import), ("type", Token::Type), ("param", Token::Param), ("def", Token::Def),
    ("claim", Token::Claim), ("refute", Token::Refute), ("refines", Token::Refines), ("equiv", Token::Equiv),
    ("within", Token::Within), ("using", Token::Using), ("Pr", Token::Pr),
    ("let", Token::Let), ("rec", Token::Rec), ("in", Token::In), ("fun", Token::Fun), ("tfun", Token::TypeFun),
    ("unpack", Token::Unpack), ("as", Token::As), ("if", Token::If), ("then", Token::Then),
    ("else", Token::Else), ("match", Token::Match), ("with", Token::With), ("end", Token::End),
    ("ref", Token::Ref), ("rand", Token::Rand), ("flip", Token::Flip), ("tape", Token::Tape),
    ("presample", Token::Presample), ("peek", Token::Peek), ("fst", Token::Fst), ("snd", Token::Snd),
    ("inl", Token::Inl), ("inr", Token::Inr), ("Some", Token::Some), ("fold", Token::Fold),
    ("unfold", Token::Unfold), ("pack", Token::Pack), ("not", Token::Not),
    ("true", Token::True), ("false", Token::False), ("None", Token::None), ("_", Token::Underscore),
    ("land", Token::Land), ("lor", Token::Lor), ("lxor", Token::Lxor),
    ("forall", Token::Forall), ("exists", Token::Exists), ("mu", Token::Mu),
    // Keyboards and Windows-1252 have the micro sign, which looks the same as the Greek letter.
    ("λ", Token::Fun), ("Λ", Token::TypeFun), ("μ", Token::Mu), ("\u{b5}", Token::Mu),
];

/// A symbol comes before any that is a prefix of it. The first spelling of a token is the usual one.
#[rustfmt::skip]
pub const SYMBOLS: &[(&str, Token)] = &[
    ("(", Token::Open), (")", Token::Close), ("[", Token::OpenSquare), ("]", Token::CloseSquare),
    (",", Token::Comma), (";", Token::Semicolon), (".", Token::Dot), ("@", Token::At), ("!", Token::Bang),
    ("->", Token::Arrow), ("=>", Token::Arrow), (":=", Token::Store), ("<-", Token::Store),
    ("::", Token::Cons), ("||", Token::Or), ("&&", Token::And), ("<>", Token::Unequal),
    ("<=", Token::AtMost), (">=", Token::AtLeast), ("<<", Token::ShiftLeft), (">>", Token::ShiftRight),
    (":", Token::Colon), ("|", Token::Bar), ("=", Token::Equal), ("<", Token::Less), (">", Token::Greater),
    ("+", Token::Plus), ("-", Token::Minus), ("*", Token::Star), ("/", Token::Slash), ("%", Token::Percent),
    ("^", Token::Caret),
    ("←", Token::Store), ("→", Token::Arrow), ("≤", Token::AtMost), ("≥", Token::AtLeast),
    ("≠", Token::Unequal), ("×", Token::Star), ("−", Token::Minus), ("∀", Token::Forall),
    ("∃", Token::Exists), ("≃", Token::Equiv), ("≾", Token::Refines),
];

impl Token {
    /// The token for a run of letters.
    pub fn of_word(word: &str) -> Token {
        WORDS.iter().find(|(spelling, _)| *spelling == word).map_or(Token::Name, |(_, token)| *token)
    }

    pub fn of_spelling(text: &str) -> Option<Token> {
        WORDS.iter().chain(SYMBOLS).find(|(spelling, _)| *spelling == text).map(|(_, token)| *token)
    }

    /// Empty for a token that has no fixed spelling.
    pub fn spelling(self) -> &'static str {
        WORDS.iter().chain(SYMBOLS).find(|(_, token)| *token == self).map_or("", |(spelling, _)| spelling)
    }

    pub fn is_reserved_word(self) -> bool {
        self != Token::Underscore && WORDS.iter().any(|(_, token)| *token == self)
    }

    pub fn starts_item(self) -> bool {
        matches!(self, Token::Import | Token::Type | Token::Param | Token::Def | Token::Claim | Token::Refute)
    }
}
