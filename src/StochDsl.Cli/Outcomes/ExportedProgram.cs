using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime;

namespace StochDsl.Cli.Outcomes;

/// <summary>The numeric problem in the words of other solvers.</summary>
/// <param name="osqp">Whether equalities and inequalities are joined into l &lt;= Ax &lt;= u. The program must then have no cones.</param>
internal sealed class ExportedProgram(ConeProgram program, IReadOnlyList<string> inputs, bool osqp) : IOutcome
{
    /// <summary>JSON has no infinity, and OSQP takes this for it.</summary>
    private const double Infinity = 1e30;

    public void Print(Screen screen) => screen.Verbatim(Json.Text(WriteMembers));

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("format", osqp ? "osqp" : "conic");
        Write(json, "P", program.P);
        json.Numbers("q", program.Q);
        json.Number("constant", program.Constant);
        if (osqp)
        {
            Write(json, "A", program.A, program.G);
            json.Numbers("l", [.. program.B, .. Enumerable.Repeat(-Infinity, program.G.Rows)]);
            json.Numbers("u", [.. program.B, .. Limited(program.H)]);
        }
        else
        {
            Write(json, "A", program.A);
            json.Numbers("b", program.B);
            Write(json, "G", program.G);
            json.Numbers("h", Limited(program.H));
            json.Object("cones", () =>
            {
                json.WriteNumber("linear", program.LinearRows);
                json.Numbers("secondOrder", [.. program.ConeSizes]);
            });
        }

        if (program.WholeVariables.Count > 0)
        {
            json.Numbers("whole", [.. program.WholeVariables]);
        }

        json.Object("firstInput", () =>
        {
            foreach ((string name, int index) in inputs.Zip(program.FirstInput))
            {
                json.WriteNumber(name, index);
            }
        });
    }

    /// <summary>A param can move a limit to infinity.</summary>
    private static double[] Limited(ReadOnlySpan<double> limits) => Array.ConvertAll(limits.ToArray(), limit => Math.Clamp(limit, -Infinity, Infinity));

    /// <summary>The parts stand one above the other.</summary>
    private static void Write(Utf8JsonWriter json, string name, params SparseMatrix[] parts) => json.Object(name, () =>
    {
        List<int> starts = [0], rows = [];
        List<double> values = [];
        for (int column = 0; column < parts[0].Columns; column++)
        {
            int firstRow = 0;
            foreach (SparseMatrix part in parts)
            {
                for (int entry = part.ColumnStarts[column]; entry < part.ColumnStarts[column + 1]; entry++)
                {
                    rows.Add(firstRow + part.RowIndices[entry]);
                    values.Add(part.Values[entry]);
                }

                firstRow += part.Rows;
            }

            starts.Add(rows.Count);
        }

        json.WriteNumber("rows", parts.Sum(part => part.Rows));
        json.WriteNumber("columns", parts[0].Columns);
        json.Numbers("columnStarts", [.. starts]);
        json.Numbers("rowIndices", [.. rows]);
        json.Numbers("values", [.. values]);
    });
}
