namespace StochDsl.Parser;

/// <summary>The largest problem files that are accepted. The parser runs inside the user's compiler, so it must stop early.</summary>
public static class Limits
{
    /// <summary>Size of a problem file in UTF-8.</summary>
    public const int MaxFileBytes = 2 * 1024 * 1024;

    public const int MaxNameLength = 128;

    /// <summary>Brackets inside each other.</summary>
    public const int MaxNesting = 32;

    public const int MaxHorizon = 2000;

    /// <summary>How far <c>prev</c> and <c>lag</c> reach back.</summary>
    public const int MaxLag = 200;

    /// <summary>Components of all signals together.</summary>
    public const int MaxSignals = 1000;

    /// <summary>Values of the present and the past that a controller remembers.</summary>
    public const int MaxMemory = 2000;

    /// <summary>Entries of one matrix, and values of all params together.</summary>
    public const int MaxEntries = 250_000;

    /// <summary>The affine expressions of which one <c>abs</c>, <c>max</c> or <c>peak</c> takes the largest, once those inside it are written out.</summary>
    public const int MaxPieces = 256;

    /// <summary>The comparisons of one either-or.</summary>
    public const int MaxAlternatives = 32;

    public const int MaxDegree = 12;

    /// <summary>Random sources, and terms of all polynomials in them.</summary>
    public const int MaxRandomTerms = 6000;

    /// <summary>The largest <see cref="Scalar.Depth"/>.</summary>
    public const int MaxScalarDepth = 400;

    /// <summary>Terms formed while all expressions are multiplied out.</summary>
    public const int MaxWork = 4_000_000;

    /// <summary>The estimated memory of a solve.</summary>
    public const long MaxSolverBytes = 4_500_000_000;

    public const int MaxDiagnostics = 100;
}
