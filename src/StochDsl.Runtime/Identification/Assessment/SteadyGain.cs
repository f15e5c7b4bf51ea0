namespace StochDsl.Runtime;

/// <summary>How far an output settles for a lasting unit change of an input.</summary>
public sealed class SteadyGain
{
    internal SteadyGain(string input, string output, double gain, double error, bool isSlope)
    {
        Input = input;
        Output = output;
        Gain = gain;
        Error = error;
        IsSlope = isSlope;
    }

    /// <summary>The input's name.</summary>
    public string Input { get; }

    /// <summary>The output's name.</summary>
    public string Output { get; }

    /// <summary>In the output's unit for each unit of the input. With a curve, it is the mean over the recording's range.</summary>
    public double Gain { get; }

    /// <summary>The standard error of <see cref="Gain"/>.</summary>
    public double Error { get; }

    /// <summary>Whether the output integrates, so that <see cref="Gain"/> is its slope a step.</summary>
    public bool IsSlope { get; }

    internal SteadyGain WithError(double error) => new(Input, Output, Gain, Numerics.Magnitude.Clamp(error), IsSlope);
}
