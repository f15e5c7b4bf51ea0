namespace StochDsl.Cli.Diagnostics;

/// <summary>The numbers of the tool's own diagnostics, which never change their meaning. Those below 120 are wrong calls.</summary>
internal enum Mistake
{
    WrongCall = 110,
    BadParam = 111,
    NoDataBlock = 112,
    WrongSolver = 113,
    HasCones = 114,
    ReplacesInput = 115,
    Unwritable = 116,
    TooManySteps = 117,

    UnreadableProblem = 120,
    ProblemTooLarge = 121,
    NoRecording = 122,
    UnsolvableAsDeclared = 123,
    CodePage = 124,
    InUse = 125,
    BadSettings = 126,
    CannotServe = 127,
    CannotBuild = 128,

    NoOptimalPlan = 130,
    AlreadyBroken = 131,
    StateCarriedOver = 132,
    StateNotSaved = 133,
    ThinMargins = 134,
    ShortTest = 135,
    RefusedLine = 136,

    OutOfMemory = 198,
    InternalFault = 199,
}
