using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;

namespace StochDsl.Benchmarks.Race;

/// <summary>Runs ECOS, from Debian's r-cran-ecosolver, on a controller's exported problem.</summary>
internal static class Ecos
{
    /// <summary>The seconds on ECOS's own clock, without its set-up. NaN if it is not installed or does not find our optimum.</summary>
    public static double Time(Controller controller)
    {
        controller.Solve();
        ConeProgram program = controller.GetConeProgram();
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        try
        {
            Write(folder.FullName, program);
            return Run(folder.FullName) is [double seconds, double cost] && Math.Abs(((cost + program.Constant) / controller.Plan.Cost) - 1) < 1e-4 ? seconds : double.NaN;
        }
        catch (Win32Exception)
        {
            Console.Error.WriteLine("Rscript was not found. Install Debian's r-cran-ecosolver and r-cran-matrix to compare with ECOS.");
            return double.NaN;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Write(string folder, ConeProgram program)
    {
        void Save<T>(string name, ReadOnlySpan<T> values) => File.WriteAllText(Path.Combine(folder, name), string.Join('\n', values.ToArray()) + "\n");
        foreach ((string name, SparseMatrix matrix) in new[] { ("P", program.P), ("A", program.A), ("G", program.G) })
        {
            Save(name + ".starts", matrix.ColumnStarts);
            Save(name + ".rows", matrix.RowIndices);
            Save(name + ".values", matrix.Values);
        }

        Save("q", program.Q);
        Save("b", program.B);
        Save("h", program.H);
        Save<int>("cones", [program.LinearRows, .. program.ConeSizes]);
    }

    private static double[] Run(string folder)
    {
        using Process r = Process.Start(new ProcessStartInfo("Rscript", [Path.Combine(AppContext.BaseDirectory, "Race", "ecos.R")]) { WorkingDirectory = folder, RedirectStandardOutput = true })!;
        string printed = r.StandardOutput.ReadToEnd();
        r.WaitForExit();
        return [.. printed.Split(' ').Select(word => double.TryParse(word, CultureInfo.InvariantCulture, out double number) ? number : double.NaN)];
    }
}
