namespace StochDsl.Runtime.Recordings;

/// <summary>What can be wrong with a recording, or with a model or state that was saved. The values are the diagnostics' numbers, and never change.</summary>
internal enum Fault
{
    Unreadable = 200,
    Empty = 201,
    NotText = 202,
    NoNumbers = 203,
    TooLarge = 204,
    UnclosedQuote = 205,
    HeaderMismatch = 206,
    AmbiguousNumber = 207,
    BadWorkbook = 208,
    BadContainer = 209,

    MissingColumn = 210,
    AmbiguousColumn = 211,
    EmptyColumn = 212,
    SharedColumn = 213,
    RowsOutside = 214,
    AmbiguousDate = 215,
    NoTime = 216,
    NeedsSample = 217,
    MixedUnits = 218,
    MixedSeries = 219,

    TooFewRows = 220,
    StillInput = 221,
    InputsTogether = 222,
    FedBack = 223,
    PoorInput = 224,
    NoDensity = 225,
    OutsideSupport = 226,
    NoCommonTime = 227,
    NoFactors = 228,
    NoLikelihood = 229,

    DamagedFile = 230,
    NewerFormat = 231,
    ForeignFile = 232,

    Gap = 240,
    SkippedRow = 241,
    WeakExcitation = 242,
    StillOutput = 243,
    FewRows = 244,
    OtherSheets = 245,
    Repaired = 246,
    LoggedLate = 247,
    SpareNames = 248,
    NoisyHankel = 249,

    CorrelatedResiduals = 250,
    WrongDistribution = 251,
    UnevenTime = 252,
    MissingOffset = 253,
    BetterLag = 254,
    LowExcitation = 255,
    LowCoverage = 256,
    NotValidated = 257,
    Outlier = 258,
    PoorForecast = 259,
    UnstableFit = 260,
    NoEffect = 261,
    FastLog = 262,
    MissingCode = 263,
    OtherMeans = 264,
    UnderFeedback = 265,
    MovesWithOthers = 266,
    LittleMovement = 267,
    Contradicted = 268,
    PlantChanged = 269,

    Inseparable = 270,
    Undetermined = 271,
    BeyondPrior = 272,
    Misfit = 273,
    OtherEquations = 274,
    TakenAsSlope = 275,
    MissingCurve = 276,
    UnseenCurve = 277,
    AmbiguousTime = 278,
    MixedDuties = 279,
}

internal static class FaultNumbers
{
    public static string Id(this Fault fault) => $"SDPC0{(int)fault}";

    /// <summary>Whether a warning speaks against the model. The others tell how its recording was read or mended.</summary>
    public static bool DoubtsModel(this Fault fault) => fault
        is Fault.WeakExcitation or Fault.StillOutput or Fault.FewRows or Fault.NoisyHankel or Fault.CorrelatedResiduals
        or Fault.WrongDistribution or Fault.MissingOffset or Fault.BetterLag or Fault.LowExcitation or Fault.LowCoverage
        or Fault.NotValidated or Fault.PoorForecast or Fault.UnstableFit or Fault.NoEffect or Fault.FastLog
        or Fault.UnderFeedback or Fault.MovesWithOthers or Fault.LittleMovement or Fault.Contradicted or Fault.PlantChanged
        or Fault.BeyondPrior or Fault.Misfit or Fault.TakenAsSlope or Fault.MissingCurve;
}
