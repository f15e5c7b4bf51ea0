using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Benchmarks.Trials;

/// <summary>
/// Learns from the first 60% of a measured recording and forecasts the rest, beside least squares at whichever lag turns out best there.
/// A column whose header begins with u is an input, with d a known signal, and with y an output.
/// </summary>
internal sealed class ForecastTrial
{
    private const int Ahead = 20;
    private const double LearnedShare = 0.6;

    /// <summary>A lag is tried if there are so many rows for each of its coefficients.</summary>
    private const double RowsPerCoefficient = 1.5;

    private static readonly int[] Lags = [1, 2, 3, 4, 6, 8, 12, 16, 24];

    private readonly string[] names;
    private readonly double[][] rows;
    private readonly int[] outputs, origins;
    private readonly int learned;

    private ForecastTrial(string path)
    {
        string[][] lines = [.. File.ReadLines(path).Where(line => line.Length > 0).Select(line => line.Split(','))];
        names = lines[0];
        rows = [.. lines.Skip(1).Select(cells => Array.ConvertAll(cells, double.Parse))];
        outputs = [.. Enumerable.Range(0, names.Length).Where(column => names[column].StartsWith('y'))];
        learned = (int)(LearnedShare * rows.Length);
        origins = [.. Enumerable.Range(learned, rows.Length - Ahead - learned)];
    }

    public static void Report(string[] paths)
    {
        Console.WriteLine("\n| recording | rows | error over the best lag's | inside the 90% band |\n|---|--:|--:|--:|");
        foreach (string path in paths)
        {
            ForecastTrial trial = new(path);
            (double Middle, double Low, double High)[] own = trial.Forecasts();
            double best = Lags.Where(lag => RowsPerCoefficient * lag * trial.names.Length < trial.learned)
                .Min(lag => trial.Error(trial.LeastSquares(lag)));
            double covered = own.Zip(trial.Truths(), (band, truth) => band.Low <= truth.Value && truth.Value <= band.High ? 1.0 : 0)
                .Average();
            Console.WriteLine($"| {Path.GetFileNameWithoutExtension(path)} | {trial.rows.Length} " +
                $"| {trial.Error(own.Select(band => band.Middle)) / best:F2} | {100 * covered:F0}% |");
        }
    }

    /// <summary>By origin, then by steps ahead, then by output, as all forecasts are.</summary>
    private IEnumerable<(double Value, int Column)> Truths() =>
        from origin in origins
        from ahead in Enumerable.Range(1, Ahead)
        from column in outputs
        select (rows[origin + ahead][column], column);

    private double Error(IEnumerable<double> forecasts)
    {
        double[] scales = [.. names.Select((_, column) => rows.Select(row => row[column]).StandardDeviation())];
        return forecasts.Zip(Truths(), (forecast, truth) => (forecast - truth.Value) / scales[truth.Column]).RootMeanSquare();
    }

    private (double Middle, double Low, double High)[] Forecasts()
    {
        string[] Of(char letter) => Array.FindAll(names, name => name.StartsWith(letter));
        Recording Rows(int count) =>
            Recording.FromColumns([.. names.Select((name, column) => (name, rows.Take(count).Select(row => row[column]).ToArray()))]);
        string problem = $"""
            problem Measured
            input {string.Join(", ", Of('u'))}
            output {string.Join(", ", Of('y'))}
            {string.Concat(Of('d').Select(name => $"known {name}\n"))}
            disturbance w[{outputs.Length}] ~ residuals
            data
            horizon {Ahead}
            minimize {string.Join(" + ", Of('u').Concat(Of('y')).Select(name => $"{name}^2"))}
            """;
        DataController controller = (DataController)Controllers.Compile(Controllers.Parse(problem))(Rows(learned));
        IEnumerable<Forecast> all = controller.ValidateOn(Rows(rows.Length), own: null).Forecasts();
        return
        [
            .. from forecast in all
               where forecast.Row >= origins[0] && forecast.Row <= origins[^1]
               from step in Enumerable.Range(0, Ahead)
               from output in Enumerable.Range(0, outputs.Length)
               select forecast.Band(output, step),
        ];
    }

    private IEnumerable<double> LeastSquares(int lag)
    {
        static double[] Regressors(IEnumerable<double[]> window) => [1, .. window.SelectMany(row => row)];
        IEnumerable<int> fitted = Enumerable.Range(lag, learned - lag);
        Matrix<double> past = Matrix<double>.Build.DenseOfRowArrays(fitted.Select(row => Regressors(rows[(row - lag)..row])));
        Matrix<double> next = Matrix<double>.Build.DenseOfRows(fitted.Select(row => outputs.Select(column => rows[row][column])));
        Matrix<double> weights = past.QR().Solve(next);
        foreach (int origin in origins)
        {
            List<double[]> course = [.. rows[(origin + 1 - lag)..(origin + 1)]];
            for (int ahead = 1; ahead <= Ahead; ahead++)
            {
                Vector<double> forecast = Vector<double>.Build.Dense(Regressors(course.TakeLast(lag))) * weights;
                course.Add([.. rows[origin + ahead]]);
                foreach ((int output, int column) in outputs.Index())
                {
                    course[^1][column] = forecast[output];
                    yield return forecast[output];
                }
            }
        }
    }
}
