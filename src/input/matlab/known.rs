//! Functions of MATLAB, Octave and MATPOWER that are known by their effect, and never evaluated.

const PRINTING: &str = "disp display fprintf printf sprintf puts fputs fdisp fflush fclose warning beep clc format \
                        more diary who whos save csvwrite dlmwrite writematrix writetable xlswrite";
const PLOTTING: &str = "figure close clf plot plot3 semilogx semilogy loglog bar barh stem stairs scatter hist \
                        histogram spy subplot hold grid box axis xlim ylim title xlabel ylabel legend text set \
                        drawnow saveas print";
const HOUSEKEEPING: &str = "tic toc pause addpath rng assert narginchk nargoutchk";
const MATPOWER: &str = "runpf rundcpf runopf rundcopf runuopf runduopf runcpf run_pf run_opf run_cpf opf dcopf uopf \
                        printpf savecase save2psse case_info compare_case mpoption mpver makeYbus makeBdc makePTDF \
                        makeLODF makeJac get_losses total_load find_islands";

/// Whether a call of `name` leaves every variable of its caller as it is.
pub fn changes_nothing(name: &str) -> bool {
    [PRINTING, PLOTTING, HOUSEKEEPING, MATPOWER].iter().flat_map(|names| names.split(' ')).any(|known| known == name)
}

/// Whether `name` can set variables from within an expression.
pub fn runs_text(name: &str) -> bool {
    matches!(name, "eval" | "evalc" | "evalin" | "assignin")
}
