namespace StochDsl.Runtime;

/// <summary>The value that a recording gives to an <c>unknown</c>.</summary>
public sealed class FittedUnknown
{
    internal FittedUnknown(string name, double value, double error)
    {
        Name = name;
        Value = value;
        Error = error;
    }

    /// <summary>As the problem file has it, such as <c>R</c> or <c>C[2]</c>.</summary>
    public string Name { get; }

    /// <summary>The most likely one, given its prior.</summary>
    public double Value { get; }

    /// <summary>The standard error of <see cref="Value"/>.</summary>
    public double Error { get; }
}
