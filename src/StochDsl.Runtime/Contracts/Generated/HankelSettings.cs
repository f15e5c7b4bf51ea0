namespace StochDsl.Runtime.Generated;

/// <summary>The norm of a penalty.</summary>
public enum Norm
{
    /// <summary>The sum of absolute values.</summary>
    L1,

    /// <summary>The sum of squares.</summary>
    L2,
}

/// <summary>A weighted norm that is added to the cost.</summary>
/// <param name="Norm">The norm.</param>
/// <param name="Weight">Its weight.</param>
public readonly record struct Penalty(Norm Norm, double Weight);

/// <summary>The settings that keep Hankel matrices in the problem.</summary>
public sealed record HankelSettings
{
    /// <summary>The rows of the recording that the matrices are built from.</summary>
    public required int Rows { get; init; }

    /// <summary>The steps that one segment predicts: N without multiple shooting.</summary>
    public required int Segment { get; init; }

    /// <summary>The rank to which the matrix is cut, or null to keep it whole.</summary>
    public int? Rank { get; init; }

    /// <summary>The penalty on slack in the past outputs, or null for no slack.</summary>
    public Penalty? Slack { get; init; }

    /// <summary>The penalty on g, or null.</summary>
    public Penalty? Regularize { get; init; }

    internal bool HasL1Penalty => Slack is { Norm: Norm.L1 } || Regularize is { Norm: Norm.L1 };

    /// <summary>By how many numbers the outputs of a plan can differ for the same past and inputs, at most.</summary>
    internal int MostFreedom(int horizon, int outputs, int lag) =>
        (horizon + Segment - 1) / Segment * outputs * ((Slack is null ? 0 : lag) + (Rank is null && Regularize is null ? 0 : Segment));
}
