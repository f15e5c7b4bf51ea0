namespace StochDsl.Runtime;

/// <summary>How far an output settles for a lasting unit change of an input.</summary>
public sealed class SteadyGain
{
    internal SteadyGain(string input, string output, double gain) => (Input, Output, Gain) = (input, output, gain);

    /// <summary>The input's name.</summary>
    public string Input { get; }

    /// <summary>The output's name.</summary>
    public string Output { get; }

    /// <summary>In the output's unit for each unit of the input.</summary>
    public double Gain { get; }
}
