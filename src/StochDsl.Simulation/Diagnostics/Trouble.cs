namespace StochDsl.Simulation.Diagnostics;

/// <summary>The numbers of the diagnostics of recording and simulating, which never change their meaning.</summary>
internal enum Trouble
{
    Diverged = 140,
    MeasuredTooEarly = 141,
    BrokenPromise = 142,
    StepsNotOptimal = 143,
    StartsElsewhere = 144,
    StepIsZero = 145,
    OtherProblem = 146,
    FrozenSchedule = 147,
    BrokenMean = 148,
    BadScenario = 149,

    NoPlant = 150,
    NoExcitation = 151,
    PoorExcitation = 152,
    NoDistribution = 153,
    ColumnTooFar = 154,
    ScenarioLeftOver = 155,
}
