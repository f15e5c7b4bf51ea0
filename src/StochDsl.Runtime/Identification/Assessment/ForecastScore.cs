namespace StochDsl.Runtime;

/// <summary>The quality of one output's forecasts some steps ahead.</summary>
public sealed class ForecastScore
{
    internal ForecastScore(string output, int step, int forecasts, double error, double fit, double coverage) =>
        (Output, Step, Forecasts, Error, Fit, Coverage) = (output, step, forecasts, error, fit, coverage);

    /// <summary>The output's name.</summary>
    public string Output { get; }

    /// <summary>How far ahead, from 1.</summary>
    public int Step { get; }

    /// <summary>The root-mean-square error, in the output's unit.</summary>
    public double Error { get; }

    /// <summary>1 less the error over the output's deviation: 1 is perfect, 0 no better than its mean.</summary>
    public double Fit { get; }

    /// <summary>The share of rows within the predicted 90% band.</summary>
    public double Coverage { get; }

    /// <summary>How many were made.</summary>
    internal int Forecasts { get; }
}
