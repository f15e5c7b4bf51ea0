namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>How one output is predicted in rows left out of the fit.</summary>
/// <param name="Name">The output.</param>
/// <param name="Steps">From 1 step ahead up to the horizon, or as far as the rows reach.</param>
/// <param name="Trace">A stretch of those rows beside forecasts that start afresh after each horizon.</param>
internal sealed record OutputValidation(string Name, IReadOnlyList<ForecastScore> Steps, IReadOnlyList<TracePoint> Trace);

/// <summary>A row that was left out, counted as <c>rows</c> counts, and the band forecast for it so many steps before.</summary>
internal sealed record TracePoint(int Row, int Step, double Measured, double Predicted, double Low, double High);
