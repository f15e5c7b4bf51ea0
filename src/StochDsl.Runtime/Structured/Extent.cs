namespace StochDsl.Runtime.Structured;

/// <summary>The sizes of a working set, each padded to whole lanes.</summary>
/// <param name="Rows">Cones and plain rows together.</param>
/// <param name="Stride">The length of a row of terms.</param>
internal readonly record struct Extent(int Variables, int Cones, int Rows, int Stride)
{
    /// <summary>Where V begins among the unknowns.</summary>
    public int FirstTerm => Variables + Cones;

    /// <summary>With the rows of padding, which products write zeros to and nothing reads.</summary>
    public int Unknowns => FirstTerm + (Variables * Stride);
}
