namespace StochDsl.Parser;

/// <summary>The numbers of the diagnostics. Users search for them and suppress them, so a number never changes its meaning.</summary>
internal enum Code
{
    UnexpectedCharacter = 1,
    Unclosed = 2,
    Syntax = 3,
    UnknownStatement = 4,
    MissingStatement = 5,
    RepeatedStatement = 6,

    UnknownName = 10,
    DuplicateName = 11,
    ReservedName = 12,
    CircularDefinition = 13,
    Misplaced = 14,

    SizeMismatch = 20,
    BadIndex = 21,
    BadArguments = 22,
    DivisionByZero = 23,
    NotFinite = 24,
    NotPolynomial = 25,
    BadNumber = 26,
    BadShift = 27,

    BadDistribution = 30,
    BadCovariance = 31,
    UnknownMoment = 32,
    NoResiduals = 33,
    NotDrawnOnce = 34,

    NotAffine = 40,
    BadTarget = 41,
    NoEquation = 42,
    DefinedTwice = 43,
    AlgebraicLoop = 44,
    VaryingCoefficient = 45,
    NothingMeasured = 46,

    DataSignals = 50,
    BadColumn = 51,
    SettingConflict = 52,
    NoDensity = 53,

    NotQuadratic = 60,
    NotConvex = 61,
    OutsideHorizon = 62,
    ConstraintForm = 63,
    BadProbability = 64,
    SwappedBounds = 65,
    BareBound = 66,
    NarrowBand = 67,
    IdleConstraint = 68,
    UnusedLastStep = 69,
    HeldMeans = 70,
    NoMargin = 71,

    FileTooLarge = 90,
    NestedTooDeeply = 91,
    PastLimit = 92,
    TooMuchWork = 93,
    ProblemTooLarge = 94,
    TooManyDiagnostics = 95,
    InternalFault = 99,
}
