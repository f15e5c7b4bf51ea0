namespace StochDsl.Cli.Assessment;

/// <summary>How one output is predicted in rows left out of the fit.</summary>
/// <param name="Name">The output.</param>
/// <param name="Steps">From 1 step ahead up to the horizon, or as far as the rows reach.</param>
/// <param name="Trace">A stretch of those rows beside forecasts that start afresh after each horizon.</param>
internal sealed record OutputValidation(string Name, IReadOnlyList<StepScore> Steps, IReadOnlyList<TracePoint> Trace);

/// <summary>The quality of forecasts some steps ahead.</summary>
/// <param name="Step">How far ahead, from 1.</param>
/// <param name="Forecasts">How many were made.</param>
/// <param name="Error">Their root-mean-square error, in the output's unit.</param>
/// <param name="Fit">1 less the error over the output's deviation: 1 is perfect, 0 no better than its mean.</param>
/// <param name="Coverage">The share of rows within the band, which should be <see cref="DataAssessment.BandLevel"/>.</param>
internal sealed record StepScore(int Step, int Forecasts, double Error, double Fit, double Coverage);

/// <summary>A row that was left out, counted as <c>rows</c> counts, and the band forecast for it so many steps before.</summary>
internal sealed record TracePoint(int Row, int Step, double Measured, double Predicted, double Low, double High);
