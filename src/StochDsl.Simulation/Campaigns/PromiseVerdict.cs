namespace StochDsl.Simulation;

/// <summary>Where a promised probability lies beside the 95% interval of the rate at the worst step.</summary>
public enum PromiseVerdict
{
    /// <summary>Inside it. A promise that is kept with nothing to spare stays here, however many runs are made.</summary>
    Undecided,

    /// <summary>At or below it.</summary>
    Kept,

    /// <summary>Above it.</summary>
    Broken,
}
