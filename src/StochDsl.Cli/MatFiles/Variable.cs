namespace StochDsl.Cli.MatFiles;

/// <summary>A variable of a MAT-file, or a field of a struct in it.</summary>
/// <param name="Values">Column after column; null if it is no array of real numbers in one or two dimensions.</param>
internal sealed record Variable(string Name, int Rows = 0, int Columns = 0, double[]? Values = null)
{
    /// <summary>Time runs along the longer side.</summary>
    public int Length => Math.Max(Rows, Columns);

    public int Signals => Math.Min(Rows, Columns);

    public double At(int step, int signal) => Rows >= Columns ? Values![(signal * Rows) + step] : Values![(step * Rows) + signal];
}
