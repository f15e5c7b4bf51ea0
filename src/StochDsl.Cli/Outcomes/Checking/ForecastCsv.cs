using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Cli.Outcomes.Checking;

internal static class ForecastCsv
{
    public static void Write(ExternalValidation against, TextWriter writer)
    {
        writer.Row(["row", "ahead", .. from output in against.Outputs from part in (string[])[".mean", ".low", ".high"]
            select Csv.Text(output.Name + part)]);
        foreach (Forecast forecast in against.Forecasts())
        {
            foreach (int step in Enumerable.Range(0, forecast.Steps))
            {
                IEnumerable<double> values = Enumerable.Range(0, against.Outputs.Count)
                    .Select(output => forecast.Band(output, step))
                    .SelectMany(band => (double[])[band.Middle, band.Low, band.High]);
                writer.Row([$"{forecast.Row + 1}", $"{step + 1}", .. values.Select(Csv.Number)]);
            }
        }
    }
}
